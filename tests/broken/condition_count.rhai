bvp(lorenz(), #{ conditions: ["x(0) = 1"] });
