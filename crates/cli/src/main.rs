//! The `padmm` program.

fn main() -> std::process::ExitCode {
    padmm::main(&padmm_baselines::registry())
}
