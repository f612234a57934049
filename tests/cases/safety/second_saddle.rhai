// Kicks from the arch's deeper well do go over its higher saddle, so there is a cheapest one.
let model = arch(#{ damping: 80 }); let well = wells(model)[0]; let saddle = saddles(model)[1];
let sigma = section(model, "X", well.state[0]);
let least = least_energy(saddle, sigma, #{ at: well.state.extract(0, 2) });
let harder = concat(least.state.extract(0, 2), 1.00001*vector(least.state.extract(2, 2))).to_array();
assert(least.excess > 0 && transits(saddle, sigma, harder));
