//! The `bgen` command.

fn main() -> std::process::ExitCode {
    bgen::cli::main()
}
