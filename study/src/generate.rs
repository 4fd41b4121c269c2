//! `stm-study generate`: random inputs in STAMP's formats.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;

use harness::system::is_standard_output;
use harness::{Failure, OutputFile};
use kmeans::RandomPoints;
use labyrinth::RandomMaze;

const EXAMPLES: &str = "\
Examples:
  stm-study generate kmeans -n 65536 -d 32 -c 16 -o points.txt
  stm-study generate labyrinth -x 256 -y 256 -z 5 -n 256 -o inputs/";

/// Write a random input for kmeans or labyrinth
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(subcommand)]
    kind: Kind,

    /// A file, or a directory in which the file gets STAMP's name [default: standard output]
    #[arg(short, long, value_name = "PATH", global = true)]
    output: Option<PathBuf>,

    /// The same seed gives the same file
    #[arg(long, value_name = "N", default_value_t = 1, global = true)]
    seed: u64,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Points scattered around random centres
    Kmeans {
        /// The number of points
        #[arg(short = 'n', long, default_value_t = 2048)]
        points: usize,
        /// The numbers in each point
        #[arg(short, long, default_value_t = 16)]
        dimensions: usize,
        /// The centres around which they lie
        #[arg(short, long, default_value_t = 16)]
        centres: usize,
    },
    /// A grid with random requests
    Labyrinth {
        /// The grid's size along x
        #[arg(short = 'x', long, default_value_t = 64)]
        width: u32,
        /// The grid's size along y
        #[arg(short = 'y', long, default_value_t = 64)]
        height: u32,
        /// The number of layers
        #[arg(short = 'z', long, default_value_t = 3)]
        depth: u32,
        /// The number of paths to route
        #[arg(short = 'n', long, default_value_t = 48)]
        paths: usize,
        /// Requests of like length, which lie apart at 0 and crowd into one region at 1
        #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
        overlap: Option<f64>,
    },
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        match self.kind {
            Kind::Kmeans { points, dimensions, centres } => {
                let points =
                    RandomPoints::new(points, dimensions, centres, self.seed).map_err(Failure::Usage)?;
                self.save(&points.file_name(), |out| points.write(out))
            }
            Kind::Labyrinth { width, height, depth, paths, overlap } => {
                let maze = RandomMaze::new([width, height, depth], paths, self.seed)
                    .and_then(|maze| overlap.map_or(Ok(maze), |share| maze.with_overlap(share)))
                    .map_err(Failure::Usage)?;
                self.save(&maze.file_name(), |out| maze.write(out))
            }
        }
    }

    fn save(&self, name: &str, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        match &self.output {
            Some(directory) if directory.is_dir() => {
                let path = directory.join(name);
                match File::open(&path) {
                    Err(error) if error.kind() == io::ErrorKind::NotFound => {
                        OutputFile::claim(&path)?.write(write)
                    }
                    Err(error) => Err(Failure::in_file(&path, error)),
                    Ok(old) if holds(&old, write) => Ok(()),
                    Ok(_) => Err(Failure::in_file(
                        &path,
                        "it holds another input, such as that of another seed; give -o the name of a file",
                    )),
                }
            }
            Some(path) if !is_standard_output(path) => OutputFile::claim(path)?.write(write),
            _ => {
                let mut out = BufWriter::new(io::stdout().lock());
                write(&mut out)?;
                Ok(out.flush()?)
            }
        }
    }
}

/// Whether `file` has exactly what `write` would write.
fn holds(file: &File, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> bool {
    struct Comparison<'f>(BufReader<&'f File>);

    impl Write for Comparison<'_> {
        fn write(&mut self, new: &[u8]) -> io::Result<usize> {
            let mut old = vec![0; new.len()];
            self.0.read_exact(&mut old)?;
            if old == new { Ok(new.len()) } else { Err(io::ErrorKind::InvalidData.into()) }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut comparison = Comparison(BufReader::new(file));
    write(&mut comparison).is_ok() && comparison.0.fill_buf().is_ok_and(<[u8]>::is_empty)
}
