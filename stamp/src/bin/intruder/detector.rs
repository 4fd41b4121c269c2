//! Searches a flow for the signatures of attacks.

use memchr::memmem::Finder;

/// STAMP's: common English words. A seed's attacks depend on their order.
const SIGNATURES: &str = "about after all also and any back because but can come could day even first for from \
    get give good have him how into its just know like look make most new not now one only other out over \
    people say see she some take than that their them then there these they think this time two use want way \
    well what when which who will with work would year your";

pub struct Detector(Vec<Finder<'static>>);

impl Detector {
    pub fn new() -> Self {
        Self(SIGNATURES.split(' ').map(Finder::new).collect())
    }

    pub fn signatures(&self) -> u32 {
        self.0.len() as u32
    }

    pub fn signature(&self, index: u32) -> &[u8] {
        self.0[index as usize].needle()
    }

    /// It leaves `text` in lower case. As in STAMP, each signature is a search of its own.
    pub fn is_attack(&self, text: &mut [u8]) -> bool {
        text.make_ascii_lowercase();
        self.0.iter().any(|signature| signature.find(text).is_some())
    }
}
