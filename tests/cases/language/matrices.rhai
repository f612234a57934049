// The chain of three masses has the eigenvalues 2 − 2cos(kπ/4).
let chain = [[2, -1, 0], [-1, 2, -1], [0, -1, 2]];
assert_close(eig(chain), [[2 + sqrt(2), 0], [2, 0], [2 - sqrt(2), 0]], 1e-14);
assert_close(eig(chain, #{ vectors: true }).vectors[2], [[0.5, 0], [sqrt(0.5), 0], [0.5, 0]], 1e-12);
assert_close(eig([[0, 1], [-4, -2]]), [[-1, sqrt(3)], [-1, -sqrt(3)]], 1e-14);
assert_close(eig([[1e200, 1e200], [0, 3e200]]), [[3e200, 0], [1e200, 0]], 1e-14);
assert_close(eig([[1, 0], [0, 1e-20]])[1][0], 1e-20, 1e-12);
let twins = eig([[1, 0], [0, 1]], #{ vectors: true }).vectors.map(|v| v.map(|part| part[0]));
assert(abs(dot(twins[0], twins[1])) < 1e-14 && eig(zeros(2, 2)) == zeros(2, 2));

assert_close(solve(chain, [1, 0, 0]), [3/4, 1/2, 1/4], 1e-15);
assert_close(solve([[1e-30, 1e-30], [1, 2]], [2e-30, 3]), [1, 1], 1e-14);
for singular in [[[1, 2, 3], [4, 5, 6], [7, 8, 9]], zeros(3, 3)] {
    let fault = "";
    try { solve(singular, [1, 1, 1]); } catch (error) { fault = error; }
    assert(fault.contains("singular"));
}

// A defective eigenvalue still has its one vector.
let shear = [[1, 0, 0, 1], [-1, -1, -1, 0], [1, 0, 0, 0], [1, -1, 0, -1]];
let found = eig(shear, #{ vectors: true });
for k in 0..4 {
    let parts = [0, 1].map(|part| vector(found.vectors[k].map(|pair| pair[part])));
    assert(norm(dot(shear, parts[0]) - found.values[k][0]*parts[0] + found.values[k][1]*parts[1]) < 1e-5);
    assert_close(norm(concat(parts[0], parts[1])), 1, 1e-14);
}
assert(eig([[0]], #{ vectors: true }).vectors == [[[1, 0]]]);
