let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
flow(model, [1e-3, 0], 0.1);
