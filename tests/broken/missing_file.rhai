load("nowhere.json");
