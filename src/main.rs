#[global_allocator]
static HEAP: pixeld::heap::Metered = pixeld::heap::Metered;

fn main() -> std::process::ExitCode {
    pixeld::cli::main()
}
