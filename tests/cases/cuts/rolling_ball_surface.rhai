// A ball on a four-well surface. One half never reaches the section.
let shape = "sx = sqrt(x^2 + ga); sy = sqrt(y^2 + ga); h = al*(x^2 + y^2) - be*(sx + sy) - xi*x*y; hx = 2*al*x - be*x/sx - xi*y; hy = 2*al*y - be*y/sy - xi*x;";
let model = hamiltonian(#{ coords: ["x", "y"], params: #{ al: 0.07, be: 1.017, ga: 15.103, xi: 0.00656, g: 981, I: 0.4, c: 0.1 },
    energy: shape + "(px^2 + py^2 - (hx*px + hy*py)^2/(1 + hx^2 + hy^2))/(2*(1 + I)) + g*h", force: ["-c/(1 + I)*px", "-c/(1 + I)*py"] });
assert(surface(saddles(model)[0], 100, #{ stop: section(model, "y", 3) }).faces.len() > 1000);
