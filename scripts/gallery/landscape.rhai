// A pendulum over three magnets, and two coupled double wells with a third coordinate.
let v = "0.32*(x^2 + y^2) - 1/sqrt((x - 1)^2 + y^2 + 0.04)";
for s in ["+", "-"] { v += ` - 1/sqrt((x + 0.5)^2 + (y ${s} sqrt(3)/2)^2 + 0.04)`; }
let magnets = landscape(mechanical(#{ coords: ["x", "y"], potential: v }));
let coupled = landscape(mechanical(#{
    coords: ["x", "y", "z"],
    potential: "(x^2 - 1)^2 + 1.3*(y^2 - 1)^2 + 2*z^2 + 0.3*x + 0.15*y + 0.2*x*y*z",
}));
assert(magnets.is_complete && coupled.is_complete);
print(exits(coupled.equilibria[0]).map(|saddle| [saddle.name, saddle.joins[0].name, saddle.joins[1].name]));
save(panels([plot(magnets), plot(coupled)]), "landscape.svg");
