let f = |x| x^2;
let none = || 7;
assert(f(3) == 9 && -f(2)^2 == -16 && none() == 7 && `${f(f(2))}` == "16" && [1, 2].map(|x| f(x) + 1) == [2, 5]);
fn twice(g, x) { g(g(x)) }
assert(twice(f, 3) == 81 && twice(|x| x + 1, 0) == 2);
for g in [f] { assert(g(4) == 16); }

// A user's closure comes before a function that was added later, and before one that takes other arguments.
let norm = |x| 42;
let energy = |x| -1;
assert(norm([3, 4]) == 42 && energy(0) == -1 && energy(henon_heiles(), [0, 0, 1, 0]) == 0.5);
// A variable that holds a value leaves the function of its name alone, as does a `fn`.
let sum = sum([1, 2]);
let sin = 5;
assert(sum([sum, 1]) == 4 && sin(0) == 0);
fn h(x) { 1 }
let h = |x| 2;
assert(h(0) == 1 && h.call(0) == 2);
{
    let mean = |x| 0;
    assert(mean([5]) == 0);
}
assert(mean([5]) == 5 && "\omega".len() == 6 && "\\omega" == "\omega");

// A closure may read the variable on which a method that changes nothing is called.
let row = [3, 5, 8];
let table = #{ shares: #{ a: 1, b: 2 } };
assert(row.map(|x| x - row[0]).filter(|x| x < row[1]) == [0, 2] && table.shares.keys().map(|key| table.shares[key]) == [1, 2]);
