//! Which name is offered for an unknown one.

use bgen_front::diagnostic::nearest;

#[test]
fn finds_slips_and_nothing_else() {
    let names = ["balance", "count", "left.level", "x"];
    assert_eq!(nearest("balnace", names), Some("balance"));
    assert_eq!(nearest("COUNT", names), Some("count"));
    assert_eq!(nearest("level", names), Some("left.level"));
    assert_eq!(nearest("y", names), None);
    assert_eq!(nearest("amount_due", names), None);
}
