// AUTO's demo exp: Bratu's upper branch exists for every small l > 0 and grows without bound (closed form), so its end is no failure. So too in int, non and ezp.
let m = ode(#{states:["u","v"], params:#{l:0}, field:["v","-l*exp(u)"]});
let b = follow(bvp(m, #{ conditions: ["u(0) = 0", "u(1) = 0"] }), "l", 4);
print(b.stopped);
assert(b.end_reasons == ["unbounded"]);
