// Three magnets at the corners of a triangle give three equal wells, at radius 0.990332007 (scipy, and symmetry).
let v = "0.32*(x^2 + y^2) - 1/sqrt((x - 1)^2 + y^2 + 0.04)";
for s in ["+", "-"] { v += ` - 1/sqrt((x + 0.5)^2 + (y ${s} sqrt(3)/2)^2 + 0.04)`; }
let m = mechanical(#{ coords: ["x", "y"], potential: v, damping: 0.2 });
let counts = [wells(m).len(), wells(m, #{ within: [[-2, 2], [-2, 2]] }).len()];
print(counts);
assert_close(counts, [3, 3], 1e-12);
