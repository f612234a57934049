let model = mechanical(#{ coords: ["x", "y"], potential: "y^2", force: ["x - x^3", "0"], damping: 0.1 });
boundary(saddles(model)[0], 0.1, section(model, "x", 1));
