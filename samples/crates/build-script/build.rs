fn main() -> Result<(), bgen::Error> {
    bgen::build("b/purse")
}
