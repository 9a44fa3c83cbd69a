//! The `btacheck` command.

fn main() -> std::process::ExitCode {
    btacheck::cli::main()
}
