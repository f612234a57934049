mechanical(#{ coords: ["x"], potential: "2x^2" });
