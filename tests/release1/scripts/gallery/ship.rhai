// A ship capsizes to one side when its roll x passes the saddle at (1, 0.5). Roll and pitch are damped unequally.
let model = ship();
let saddle = saddles(model)[0];
let free = boundary(saddle, 0.01, section(model, "x", 0));
let at_sea = mechanical(#{ coords: ["x", "y"], mass: [1, 2/1.6^2], potential: "x^2/2 + y^2 - x^2*y", damping: [0.01, 0.03] });
let damped = boundary(saddles(at_sea)[0], 0.01, section(at_sea, "x", 0));
print(`area ${rounded(free.area, 9)} without damping, ${rounded(damped.area, 9)} with damping 0.01 and 0.03`);
save(panels([
    plot(model, #{ title: "Roll x and pitch y" }).add(periodic_orbit(saddle, 0.01), #{ color: "red" }),
    plot(free, #{ title: "Upright states that capsize", label: "no damping" }).add(damped, #{ label: "damped" }),
]), "ship.svg");
