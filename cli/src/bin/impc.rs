//! The compiler.

fn main() -> std::process::ExitCode {
    imp_cli::impc()
}
