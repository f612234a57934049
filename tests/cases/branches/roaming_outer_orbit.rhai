// Chesnavich's CH4+ model: at r = 11 the angular term is 1e-41, so the circle whose centrifugal force balances the radial one is the outer transition state, with action 2 pi L. The guess is exact.
let radial = "47/1.37*(2.78*exp(7.37*(1 - x)) - (4*1.61 - 7.37*1.61 + 7.37)/x^6 - 1.37*1.61/x^4)";
let m = hamiltonian(#{ coords: ["r", "th"], angles: ["th"], energy: "x = r/1.1; pr^2/(2*0.9445)"
    + " + pth^2/2*(1/(0.9445*r^2) + 1/2.373409) + 27.5*exp(-(r - 1.1)^2)*(1 - cos(2*th)) + " + radial });
let L = sqrt(-m.field([11, 0, 0, 0])[2]*0.9445*11^3);
let orbit = periodic_orbit(flow(m, [11, 0, 0, L], 12));
assert_close(orbit.action, 2*pi*L, 1e-8);
