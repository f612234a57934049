boundary(saddle, 1e-4, sigma, method="bvp");
