mechanical(#{ coords: ["x"], mass: [-1], potential: "x^2" });
