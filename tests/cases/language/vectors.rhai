let v = vector([1, 2, 4]);
assert(2*v + 1 == [3, 5, 9] && -v^2 == [-1, -4, -16] && 2^v == [2, 4, 16] && 4/v == [4, 2, 1]);
assert([1, 1, 1] + v == vector([2, 3, 5]) && v - [1, 2, 4] == zeros(3) && v != [1, 2]);
assert_close(exp(log(v))*sin(pi*v/8), [sin(pi/8), 2*sin(pi/4), 4], 1e-15);
assert(abs(-v) == v && max(v, 2) == [2, 2, 4] && mod(-v, 3) == [2, 1, 2]);

// It is a value, with the methods of an array.
let w = v;
w[0] = 7;
w += v;
w.push(0);
w.sort();
assert(v == [1, 2, 4] && w == [0, 4, 8, 8] && w.len == 4 && w[-1] == 8 && type_of(w) == "vector");
assert(v.map(|x| x + 1)*2 == [4, 6, 10] && v.filter(|x| x > 1).len() == 2 && `${v}` == "[1.0, 2.0, 4.0]");
let total = 0;
for x in v { total += x; }
assert(total == 7 && json(#{ v: v }) == `{"v":[1.0,2.0,4.0]}`);

// It serves as an argument, among arguments, and as an option.
let spring = mechanical(#{ coords: ["x"], potential: "x^2/2", mass: vector([1]), within: [2*vector([-1, 1])] });
assert_close(flow_all(spring, [v.extract(0..2)], pi)[0], -v.extract(0..2), 1e-11);

assert(sum([1, 2]) == 3 && [5, 6, 7, 8][sum([1, 2])] == 8 && sum([]) == 0 && sum([1e16, 1, -1e16]) == 1);
assert(mean(v) == 7/3 && min([3, 1.5]) == 1.5 && max(1, 2.5, 2) == 2.5 && is_nan(max([1, 0.0/0, 2])));
assert(norm([3, 4]) == 5 && dot(v, v) == 21 && concat(v, [0]) == [1, 2, 4, 0]);
assert_close(norm([3e200, 4e200]), 5e200, 1e-15);
assert(dot([[1, 2], [3, 4]], [[0, 1], [1, 0]]) == [[2, 1], [4, 3]] && dot([[1, 2], [3, 4]], [1, 1]) == [3, 7]);
assert(logspace(-2, 1, 4) == [0.01, 0.1, 1, 10] && zeros(2, 1) == [[0], [0]]);
assert(mod(-1, 3) == 2 && mod(7, -3) == -2 && mod(-1e-20, 1) == 0 && mod(-0.5, 2) == 1.5);
assert(random(5, 1) == random(9, 1).extract(0..5) && random(5, 1) != random(5, 2));
assert_close(mean(vector(random(100000, 3))^2), 1/3, 1e-2);

// The reductions also build formulas.
let ring = mechanical(#{ coords: ["x", "y"], potential: |s| sum([s.x^4, 1]) + norm([s.x, s.y]) + dot([s.x, s.y], [2, 3]) + max([s.x, s.y, 9]) });
assert_close(ring.energy([3, 4, 0, 0]), 82 + 5 + 18 + 9, 1e-15);
assert(concat(v, [0])*2 == [2, 4, 8, 0] && vector(1..=2) == [1, 2] && is_nan(min(0.0/0, 1)) && rounded(v/3, 1) == [0.3, 0.7, 1]);
