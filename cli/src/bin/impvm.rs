//! The virtual machine.

fn main() -> std::process::ExitCode {
    imp_cli::impvm()
}
