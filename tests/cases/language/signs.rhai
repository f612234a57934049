// The pass over the tokens must read each of these as rhai does.
let θ̇ = 3;
assert(-θ̇^2 == -9, "a name with a combining mark");
assert(-{ 3 }^2 == -9, "a block");
let a = [1, 2];
assert(-a?[1]^2 == -4, "optional indexing");
let path = #"C:\data\"#;
assert(5^2 == 25, "after a raw string");
assert(#"a "x^2" // b"#.len() == 12, "inside a raw string");
