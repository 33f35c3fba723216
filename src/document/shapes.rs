//! Values that keep their place, and values that may be written in several shapes.
//!
//! Serde's untagged enums forget both places and the reason of a failure, so these types choose by shape themselves.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeOwned, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::Spanned;

/// A value and the bytes of the file that spell it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct At<T> {
    pub value: T,
    span: (usize, usize),
}

impl<T> At<T> {
    pub fn new(value: T, range: Range<usize>) -> Self {
        Self { value, span: (range.start, range.end) }
    }

    pub fn range(&self) -> Range<usize> {
        self.span.0..self.span.1
    }
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for At<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let spanned = Spanned::<T>::deserialize(deserializer)?;
        let range = spanned.span();
        Ok(Self::new(spanned.into_inner(), range))
    }
}

impl<T: JsonSchema> JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

/// A table that has shorter spellings.
pub trait Shaped {
    /// What a list in its place holds, if a list may stand there.
    type Item: DeserializeOwned + JsonSchema;
    const TAKES_LIST: bool = true;
    const EXPECTED: &'static str;
}

/// A string, a list or a table.
pub enum Shape<T: Shaped> {
    Text(String),
    List(Vec<T::Item>),
    Table(Box<T>),
}

impl<'de, T: Shaped + Deserialize<'de>> Deserialize<'de> for Shape<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct ByShape<T>(PhantomData<T>);

        impl<'de, T: Shaped + Deserialize<'de>> Visitor<'de> for ByShape<T> {
            type Value = Shape<T>;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str(T::EXPECTED)
            }

            fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
                Ok(Shape::Text(text.to_owned()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
                if !T::TAKES_LIST {
                    return Err(de::Error::invalid_type(de::Unexpected::Seq, &self));
                }
                Vec::deserialize(SeqAccessDeserializer::new(items)).map(Shape::List)
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Self::Value, A::Error> {
                Box::deserialize(MapAccessDeserializer::new(keys)).map(Shape::Table)
            }
        }

        deserializer.deserialize_any(ByShape(PhantomData))
    }
}

impl<T: Shaped + JsonSchema> JsonSchema for Shape<T> {
    fn schema_name() -> Cow<'static, str> {
        T::schema_name().trim_end_matches("Table").to_owned().into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut shapes = vec![generator.subschema_for::<String>(), generator.subschema_for::<T>()];
        shapes.extend(T::TAKES_LIST.then(|| generator.subschema_for::<Vec<T::Item>>()));
        json_schema!({ "anyOf": shapes })
    }
}

/// A list of strings, where a single one needs no brackets.
#[derive(Clone, Debug, Default)]
pub struct List(pub Vec<At<String>>);

impl Deref for List {
    type Target = [At<String>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'de> Deserialize<'de> for List {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        enum Strings {
            One(String),
            Many(Vec<At<String>>),
        }
        struct ByShape;

        impl<'de> Visitor<'de> for ByShape {
            type Value = Strings;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a string or a list of strings")
            }

            fn visit_str<E>(self, text: &str) -> Result<Strings, E> {
                Ok(Strings::One(text.to_owned()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Strings, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items)).map(Strings::Many)
            }
        }

        impl<'de> Deserialize<'de> for Strings {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(ByShape)
            }
        }

        let written = At::<Strings>::deserialize(deserializer)?;
        let range = written.range();
        Ok(Self(match written.value {
            Strings::One(text) => vec![At::new(text, range)],
            Strings::Many(items) => items,
        }))
    }
}

impl JsonSchema for List {
    fn schema_name() -> Cow<'static, str> {
        "Strings".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["string", "array"], "items": { "type": "string" } })
    }
}
