mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + coss(y)" });
