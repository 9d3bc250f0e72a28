//! Where B's diagnostics land in Rust source. `TRYBUILD=overwrite` renews the expected output.

#[test]
fn diagnostics_point_at_the_b() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
