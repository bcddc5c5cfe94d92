//! The built-in styles. The look is described once, and each schema says where its tiles keep what is drawn.

mod contours;
mod expression;
mod ground;
mod labels;
pub(crate) mod palette;
mod pen;
mod plain;
mod roads;
mod schema;
mod simple;
mod streets;
mod thematic;
mod world;

pub(crate) use palette::Colour;
pub use palette::Theme;
use pen::Pen;
use schema::Schema;
pub use simple::Simple;

use crate::rule::Rule;
use crate::{Style, sprite};

/// A source-layer of a tile set, as its `vector_layers` describe it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceLayer {
    /// Its name in the tiles.
    pub id: String,
    /// The names of its features' properties.
    pub fields: Vec<String>,
}

impl Style {
    /// A street map if the source-layers are those of a known schema, and else a plain style that shows each.
    /// The built-in world fills the polar caps, and the low zooms of a set that is not global.
    pub fn for_tiles(layers: &[SourceLayer], is_global: bool, theme: Theme, language: Option<&str>) -> Self {
        let pen = Pen::new(theme, language);
        Self::built_in(match Schema::of(layers) {
            Some(schema) => streets::rules(&pen, schema, layers, is_global),
            None => plain::rules(&pen, layers),
        })
    }

    /// The style of the built-in `world`.
    pub fn world(theme: Theme, language: Option<&str>) -> Self {
        let pen = Pen::new(theme, language);
        Self::built_in([world::ground(&pen), world::lines(&pen), world::names(&pen)].concat())
    }

    /// The names of the built-in `world` alone, to lay over imagery.
    pub fn names(language: Option<&str>) -> Self {
        Self::built_in(world::names(&Pen::over_imagery(language)))
    }

    /// The name of the schema that has these source-layers, such as `OpenMapTiles`.
    pub fn schema(layers: &[SourceLayer]) -> Option<&'static str> {
        Schema::of(layers).map(|schema| schema.name)
    }

    fn built_in(mut rules: Vec<Rule>) -> Self {
        rules.retain(Rule::is_ever_shown);
        Self { rules, sprite: sprite::built_in(), ..Self::default() }
    }
}
