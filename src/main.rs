fn main() -> std::process::ExitCode {
    foldout::run(std::env::args_os())
}
