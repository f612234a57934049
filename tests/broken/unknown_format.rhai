save(lorenz(), "model.txt");
