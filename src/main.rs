//! The `polarperm` command.

fn main() -> std::process::ExitCode {
    polarperm::cli::main()
}
