//! The `bgen` command.

/// The passes make and drop millions of small nodes. On a large model this halves their time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    bgen::cli::main()
}
