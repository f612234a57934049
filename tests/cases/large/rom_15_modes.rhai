// A dense 15-mode cubic stiffness as a finite-element tool writes it (10,200 terms) is an ordinary ROM; its energy at q1 = 1 is 1/2 + 1/4.
let n = 15; let L = "0"; let coords = []; let c = random(10200, 1); c[0] = 1; let r = 0;
for i in 0..n { coords.push(`q${i}`); L += `+vq${i}^2/2-q${i}^2/2`;
    for j in 0..i { L += `+0.01*vq${i}*vq${j}`; }
    for j in 0..n { for k in j..n { for l in k..n { L += `-${c[r]/4}*q${i}*q${j}*q${k}*q${l}`; r += 1; } } } }
let state = zeros(2*n); state[0] = 1;
assert_close(lagrangian(#{ coords: coords, lagrangian: L }).energy(state), 0.75, 1e-12);
