let model = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + y^2" });
gap_times(dividing_surface(saddles(model)[0], 0.1), #{ time: 1e-16 });
