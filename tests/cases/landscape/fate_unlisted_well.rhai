// This state rests in a well outside `within`, and the potential confines every orbit. It gets a name of its own, which it keeps.
let model = mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2 - 0.1*x", damping: 0.3, within: [[-2, 0.5]] });
assert(fate(model, [1.05, 0]) == "E1" && fate(model, [[-1, 0], [1.2, 0]]) == ["W1", "E1"]);
