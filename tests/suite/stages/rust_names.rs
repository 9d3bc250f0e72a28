//! The names that B identifiers get in Rust.

use bgen_compile::rust::names::{Name, Scope, TAKEN_METHODS, camel, shouty, snake};

#[test]
fn public_names_get_underscores_and_private_ones_numbers() {
    let mut scope = Scope::without(TAKEN_METHODS);
    let public = ["match", "new", "myValue", "my_value"].map(|b| scope.public(snake(b)));
    assert_eq!(public.each_ref().map(Name::as_str), ["match_", "new_", "my_value", "my_value_"]);
    let private = ["tmp", "tmp_2", "tmp", "self", "self"].map(|b| scope.private(snake(b)));
    assert_eq!(private.each_ref().map(Name::as_str), ["tmp", "tmp_2", "tmp_3", "self_", "self__"]);
}

#[test]
fn every_name_becomes_ascii() {
    assert_eq!(snake("débitMax"), "debit_max");
    assert_eq!(camel("αβ"), "U3b1U3b2");
    assert_eq!(shouty("aa.limit"), "AA_LIMIT");
    assert_eq!(snake("_1"), "n1");
}
