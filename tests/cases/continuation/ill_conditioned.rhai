// Cash and Mazzia's problem 35 magnifies rounding by e^25. Its solution is x/2 plus an even function.
let m = ode(#{ states: ["y", "v", "x"], params: #{ eps: 0.02 }, field: ["v", "(x*v - y)/eps", "1"] });
let s = bvp(m, #{ conditions: ["y(0) = 1.0", "y(1) = 2.0", "x(0) = -1"], duration: 2 });
let wrong = abs(s.at(0.75)[0] - s.at(0.25)[0] - 0.5)/2;   // the odd part
let even = abs(s.at(0.5)[0] - (-9.761569493766e-10))/2;                     // 1.5/1F1(-1/2; 1/2; 1/(2 eps)), by mpmath
assert(max(wrong, even) <= 100*s.error, "the estimate is far too small");
