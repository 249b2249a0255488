use crate::{EXAMPLE, Folder, assert_close};

#[test]
fn a_killed_run_resumes_to_the_states_of_an_unbroken_one() {
    let folder = Folder::new();
    let job = format!("{EXAMPLE} --method dsm --drop 0.1 --tol 0");
    let mut child = folder
        .command("", &format!("{job} --iterations 1e12 --checkpoint c --checkpoint-every 0.01"))
        .spawn()
        .unwrap();
    folder.wait_for("c", 0);
    child.kill().unwrap();
    child.wait().unwrap();
    let saved = folder.run(&format!("{job} --iterations 0 --resume c --json")).json()["iterations"]
        .as_u64()
        .unwrap();
    let job = format!("{job} --iterations {}", saved + 100);
    folder.run(&format!("{job} --checkpoint c --resume --states resumed.csv")).succeeded();
    folder.run(&format!("{job} --states whole.csv")).succeeded();
    assert_eq!(folder.read("resumed.csv"), folder.read("whole.csv"));
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_kept() {
    let folder = Folder::new();
    folder.run(&format!("{EXAMPLE} --checkpoint c")).succeeded();
    let bytes = std::fs::read(folder.path("c")).unwrap();
    for (options, cause) in [
        ("--graph ring:9", "the graph differs"),
        ("--partition by-label", "the data or partition differs"),
        ("--standardize", "standardizing"),
        ("--l2 1", "regularizer differs"),
        ("--method extra", "the method differs"),
        ("--drop 0.1", "link faults"),
        ("--set rho=3", "not 3"),
        ("--set rho=2*auto", "not 2*auto"),
    ] {
        folder.run(&format!("{EXAMPLE} --checkpoint c --resume {options}")).refused(cause);
    }
    assert_eq!(std::fs::read(folder.path("c")).unwrap(), bytes);
    let mut flipped = bytes.clone();
    flipped[bytes.len() - 50] ^= 1;
    for damaged in [&flipped[..], &bytes[..bytes.len() - 1], &bytes[..20], b""] {
        folder.write("c", damaged);
        folder.run(&format!("{EXAMPLE} --resume c")).refused("damaged");
    }
}

/// Each fixture is five iterations of the job in its name. They are never regenerated.
#[test]
fn checkpoints_of_version_1_still_resume() {
    let folder = Folder::new();
    folder.write("tiny.csv", "1,2\n2,1\n-1,4\n");
    let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints-1");
    let paths: Vec<_> = fixtures.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() > 10);
    for path in paths {
        let options = path
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .split('+')
            .map(|option| format!(" --{option}"));
        let job = format!(
            "solve --graph path:3 --data tiny.csv --l2 0.5 --tol 0 --iterations 9{}",
            options.collect::<String>()
        );
        std::fs::copy(&path, folder.path("c")).unwrap();
        let resumed =
            folder.run(&format!("{job} --resume c --states resumed.csv --json")).succeeded().json();
        let saved = resumed["parameters"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!(" --set {name}={value}"));
        folder
            .run(&format!("{job} --states whole.csv{}", saved.collect::<String>().replace('"', "")))
            .succeeded();
        assert_close(&folder.states("resumed.csv"), &folder.states("whole.csv"));
    }
}
