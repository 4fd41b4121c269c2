//! What the tests share. Most of it runs a program as its users do.

#![cfg(feature = "enabled")]

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ksftm::EngineInfo;

/// Only a hang takes this long.
const TIMEOUT: Duration = Duration::from_secs(200);

/// How a program ended.
pub struct Ran {
    /// Its exit status.
    pub status: i32,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

/// A scratch directory in which to run one program. Arguments are parted by blanks.
pub struct TestDir {
    program: PathBuf,
    folder: Arc<tempfile::TempDir>,
    search_path: String,
}

impl TestDir {
    /// An empty one.
    pub fn new(program: &'static str) -> Self {
        Self {
            program: program.into(),
            folder: tempfile::tempdir().unwrap().into(),
            search_path: std::env::var("PATH").unwrap_or_default(),
        }
    }

    /// The programs in `directory` take the place of the system's.
    pub fn with_programs(self, directory: &str) -> Self {
        Self { search_path: format!("{directory}:{}", self.search_path), ..self }
    }

    /// The same directory, for another of the workspace's programs.
    pub fn beside(&self, program: &str) -> Self {
        let (folder, search_path) = (self.folder.clone(), self.search_path.clone());
        Self { program: self.program.with_file_name(program), folder, search_path }
    }

    /// Where the program lies.
    pub fn program(&self) -> std::path::Display<'_> {
        self.program.display()
    }

    /// Where a file of this name lies.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The text of a file.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Makes or replaces a file.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// The command, for a test that handles the process itself.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(&self.program);
        command.current_dir(&*self.folder).env("PATH", &self.search_path).args(arguments.split_whitespace());
        command
    }

    /// Runs the program to its end.
    pub fn run(&self, arguments: &str, stdin: &str) -> Ran {
        self.finish(self.command(arguments), arguments, stdin)
    }

    /// Runs a shell script, in which `"$0"` is the program.
    pub fn shell(&self, script: &str) -> Ran {
        let mut shell = std::process::Command::new("sh");
        shell
            .current_dir(&*self.folder)
            .env("PATH", &self.search_path)
            .args(["-c", script])
            .arg(&self.program);
        self.finish(shell, script, "")
    }

    /// What the program writes to standard error until it has said `words` or has ended. It is then killed.
    #[cfg(unix)]
    pub fn hear(&self, arguments: &str, on_terminal: bool, words: &str) -> String {
        use std::io::Read;
        use std::os::fd::OwnedFd;

        let (heard, said): (OwnedFd, OwnedFd) = match on_terminal {
            true => nix::pty::openpty(None, None).map(|pty| (pty.master, pty.slave)).unwrap(),
            false => std::io::pipe().map(|(reader, writer)| (reader.into(), writer.into())).unwrap(),
        };
        let null = std::process::Stdio::null();
        let mut child =
            self.command(arguments).env("TERM", "xterm").stdout(null).stderr(said).spawn().unwrap();
        let (sender, pieces) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let bytes = std::io::BufReader::new(std::fs::File::from(heard)).bytes();
            bytes.map_while(Result::ok).try_for_each(|byte| sender.send(byte))
        });
        let (mut text, start) = (String::new(), std::time::Instant::now());
        while !text.contains(words)
            && let Ok(byte) = pieces.recv_timeout(TIMEOUT.saturating_sub(start.elapsed()))
        {
            text.push(byte.into());
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        text
    }

    fn finish(&self, command: std::process::Command, arguments: &str, stdin: &str) -> Ran {
        let mut command = assert_cmd::Command::from_std(command);
        let output = command.write_stdin(stdin).timeout(TIMEOUT).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (stdout, stderr) = (text(output.stdout), text(output.stderr));
        let Some(status) = output.status.code() else {
            panic!("{} {arguments}: it hung or crashed ({}): {stderr}", self.program(), output.status)
        };
        Ran { status, stdout, stderr }
    }

    /// Standard output of a command that must succeed.
    pub fn ok(&self, arguments: &str, stdin: &str) -> String {
        let Ran { status, stdout, stderr } = self.run(arguments, stdin);
        assert_eq!(status, 0, "{arguments}: {stdout}{stderr}");
        stdout
    }

    /// Standard output of a command that must end with `status` and say `message`.
    pub fn fails(&self, arguments: &str, stdin: &str, status: i32, message: &str) -> String {
        let ran = self.run(arguments, stdin);
        assert!(
            ran.status == status && ran.stderr.contains(message),
            "{arguments}: {}, {}",
            ran.status,
            ran.stderr
        );
        ran.stdout
    }
}

/// Settings for a property test that gives the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Replaces a character of `text` for each edit.
pub fn mutate(text: &str, edits: &[(usize, String)]) -> String {
    let mut pieces: Vec<String> = text.chars().map(String::from).collect();
    let length = pieces.len();
    edits.iter().for_each(|(at, replacement)| pieces[at % length].clone_from(replacement));
    pieces.concat()
}

/// The bytes as gzip packs them.
pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Whether the slow tests are to run in full, as `.ci/run` has them.
pub fn is_thorough() -> bool {
    std::env::var_os("KSFTM_THOROUGH").is_some()
}

/// Every engine if the tests are thorough, and otherwise one of each family.
pub fn engines() -> impl Iterator<Item = &'static EngineInfo> {
    let variants =
        "ksftm-ff uvsftm uvsftm-gc pkto pmvto pmvto-gc sfkto sfmvto mvto focc estm-elastic tl2-irrevocable";
    EngineInfo::all()
        .iter()
        .filter(move |engine| is_thorough() || !variants.split(' ').any(|name| name == engine.name))
}

/// The safe ones among those.
pub fn safe_engines() -> impl Iterator<Item = &'static EngineInfo> {
    engines().filter(|engine| engine.safety.is_safe())
}
