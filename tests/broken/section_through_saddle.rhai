let model = arch(#{ damping: 80 });
let saddle = saddles(model)[0];
let sigma = section(model, "X", wells(model)[0].state[0]);
boundary(saddle, 1e-4, section(model, "X", saddle.state[0]));
