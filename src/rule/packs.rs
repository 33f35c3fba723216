//! The built-in packs: the files under `rules/`, each named after its language.

use crate::language::{Language, Languages};

/// A name and a text.
type Pack = (&'static str, &'static str);

const PACKS: &[Pack] = include!(concat!(env!("OUT_DIR"), "/rules.rs"));

pub fn names() -> impl Iterator<Item = &'static str> {
    PACKS.iter().map(|(name, _)| *name)
}

/// By any name of its language, or of one that this covers.
pub fn named(name: &str, languages: &Languages) -> Option<Pack> {
    let name = pack_for(languages.named(name).ok()?)?;
    PACKS.iter().copied().find(|(pack, _)| *pack == name)
}

/// The name of the built-in pack that is written for a language, or for one that covers it.
pub fn pack_for(language: &Language) -> Option<&'static str> {
    let languages = Languages::built_in();
    names().find(|pack| languages.covered_by(pack).is_ok_and(|all| all.iter().any(|one| one.name == language.name)))
}
