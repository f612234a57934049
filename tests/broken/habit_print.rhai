print("area", 1);
