//! An engine's or a policy's colour and marker, which are the same in every chart of every report.

use crate::text::markup;
use crate::{engines, policies};

const CIRCLE: &str = "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
const SQUARE: &str = "m-3.3-3.3h6.6v6.6h-6.6z";
const DIAMOND: &str = "m0-4.8l4.4 4.8-4.4 4.8-4.4-4.8z";
const UP: &str = "m0-4.6l4.4 8h-8.8z";
const DOWN: &str = "m0 4.6l4.4-8h-8.8z";
const LEFT: &str = "m-4.6 0l8 4.4v-8.8z";
const RIGHT: &str = "m4.6 0l-8 4.4v-8.8z";
const PLUS: &str = "m-1.3-4.3h2.6v3h3v2.6h-3v3h-2.6v-3h-3v-2.6h3z";
const HOURGLASS: &str = "m-3.8-3.8h7.6l-7.6 7.6h7.6z";

/// Engines that often share a chart differ in marker too, for print and for colour-blind readers.
const STYLES: &[(&str, &str, &str)] = &[
    ("ksftm", "#000000", CIRCLE),
    ("ksftm-ff", "#d55e00", DIAMOND),
    ("pkto", "#0072b2", SQUARE),
    ("sv-sftm", "#009e73", UP),
    ("norec", "#cc79a7", DOWN),
    ("estm", "#e69f00", LEFT),
    ("tl2", "#56b4e9", RIGHT),
    ("tl2-irrevocable", "#b15928", SQUARE),
    ("2plsf", "#6a3d9a", PLUS),
    ("lock", "#858585", HOURGLASS),
    ("uvsftm", "#b2182b", UP),
    ("uvsftm-gc", "#4d9221", SQUARE),
    ("pmvto", "#8c510a", DOWN),
    ("pmvto-gc", "#e7298a", DIAMOND),
    ("mvto", "#7f7f00", PLUS),
    ("sfkto", "#00a0b0", CIRCLE),
    ("sfmvto", "#332288", LEFT),
    ("focc", "#882255", RIGHT),
    ("estm-elastic", "#a6761d", HOURGLASS),
];
/// For engines that are not listed above, so that a new one needs no entry.
const SPARE_COLOURS: [&str; 4] = ["#e41a1c", "#1b5e20", "#c000ff", "#00308f"];
const SHAPES: [&str; 9] = [DIAMOND, CIRCLE, SQUARE, UP, DOWN, LEFT, RIGHT, PLUS, HOURGLASS];

pub struct Style {
    pub colour: &'static str,
    shape: &'static str,
}

impl Style {
    /// A policy has the style of the engine of its rank, since no chart has lines of both. An engine
    /// that is not listed gets a spare one: by its place in the registry, or else by its name.
    pub fn of(engine: &str) -> Self {
        let spare = match engines::rank(engine) {
            usize::MAX => engine.bytes().fold(0, |hash, byte| (hash * 31 + usize::from(byte)) % 36),
            rank => rank,
        };
        let spare = (engine, SPARE_COLOURS[spare % SPARE_COLOURS.len()], SHAPES[spare % SHAPES.len()]);
        let listed = STYLES.iter().find(|style| style.0 == engine).or(STYLES.get(policies::rank(engine)));
        let (_, colour, shape) = listed.copied().unwrap_or(spare);
        Self { colour, shape }
    }

    pub fn legend(engine: &str) -> (String, &str) {
        (Self::of(engine).marker([0.0; 2], false, &markup(engine)), engine)
    }

    /// `tooltip` is markup already.
    pub fn marker(&self, [x, y]: [f64; 2], is_hollow: bool, tooltip: &str) -> String {
        let Self { colour, shape } = *self;
        let (fill, width) = if is_hollow { ("white", 1.3) } else { (colour, 0.5) };
        format!(
            r#"<path d="M{x:.1} {y:.1}{shape}" fill="{fill}" stroke="{colour}" stroke-width="{width}"><title>{tooltip}</title></path>"#
        )
    }
}

/// For the parts of a transaction's time, in the order of their names.
pub const PART_COLOURS: [&str; 5] = ["#ee6677", "#55b88a", "#f0c23c", "#aa77cc", "#8fb8de"];
pub const CATEGORY_COLOURS: [&str; 8] =
    ["#332288", "#88ccee", "#117733", "#ddcc77", "#cc3311", "#aa4499", "#44aa99", "#ee7733"];

pub fn cause_colour(cause: &str) -> &'static str {
    let index = ksftm::Cause::ALL.iter().position(|known| known.name() == cause);
    index.and_then(|index| CATEGORY_COLOURS.get(index)).unwrap_or(&"#999999")
}
