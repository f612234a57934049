// The wall profile starts with slope -0.05279810088 (scipy's shooting; its solve_bvp converges from this same guess).
let m = ode(#{ states: ["a", "b"], field: ["b", "-b/t + (1 + 1/t^2)*sin(a)*cos(a) - 2.8/pi*sin(a)^2/t"] });
let s = bvp(m, #{ conditions: ["a(0) = 0.99*pi", "a(1) = 0.001"], start: 0.01, duration: 9.99, guess: ["pi*exp(-t)", "-pi*exp(-t)"] });
assert_close(s.at(0)[1], -0.05279810088, 1e-7);
