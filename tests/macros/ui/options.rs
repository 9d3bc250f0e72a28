bgen_macros::b_machine!();
bgen_macros::b_machine!(path = "Lift.mch");
bgen_macros::b_machine!(file = 3);
bgen_macros::b_machine!(proved = yes, MACHINE Lift END);
bgen_macros::b_machine!(maxint = -1, MACHINE Lift END);

fn main() {}
