// AUTO's demo pla: the cycles from the first Hopf point end on a saddle at g = 27.587636 (AUTO, 200 intervals, period 2.7e6).
let d = "W = 127/105*V + 8265/105; am = 0.1*(50-W)/(exp((50-W)/10)-1); ah = 0.07*exp((25-W)/20); an = 0.01*(55-W)/(exp((55-W)/10)-1); bm = 4*exp((25-W)/18); bh = 1/(exp((55-W)/10)+1); bn = 0.125*exp((45-W)/80); ";
let m = ode(#{states:["V","x","n","h","c"], params:#{g:50}, field:[d+"(g*(am/(am+bm))^3*h+0.01*x)*(30-V)+(0.3*n^4+0.03*c/(0.5+c))*(-75-V)+0.003*(-40-V)","(1/(exp(0.15*(-50-V))+1)-x)/235",d+"(an-(an+bn)*n)/12.5",d+"(ah-(ah+bh)*h)/12.5","0.0003*(0.0085*x*(140-V)-c)"]});
let e = follow(equilibrium(m,[-2.3296,0.99922,0.73733,0.006136,1.20885]),"g",-120);
let c = follow(e.special[0], "g", [-120, 50]);
print(c.stopped);
assert(c.end_reasons == ["homoclinic"], `the end is called ${c.end_reasons}`);
assert_close(c.limit.value, 27.587636, 1e-7);
