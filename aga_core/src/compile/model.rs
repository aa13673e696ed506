//! The glTF files that a scene names. Each is read once.

use super::Compiler;
use crate::Name;
use crate::model::Model;
use crate::source::{self, Attribute};
use std::sync::Arc;

impl Compiler<'_> {
    /// The glTF file that an attribute names, and its path.
    pub(super) fn model(&mut self, written: &Attribute) -> Option<(Name, Arc<Model>)> {
        let (path, sources) = (self.path(written.text(), written.span())?, self.sources);
        let model = self.models.entry(path.clone()).or_insert_with(|| {
            let buffer = |uri: &str| {
                Ok(sources.bytes(&source::resolve(&path, uri).map_err(|why| why.to_string())?)?)
            };
            let bytes = sources.bytes(&path)?;
            let model = Model::read(bytes, buffer)?;
            for uri in crate::gltf::image_uris(bytes) {
                self.media.push((
                    source::resolve(&path, &uri).map_err(|why| why.to_string())?.into(),
                    written.span(),
                ));
            }
            Ok(Arc::new(model))
        });
        let model = model.clone().map_err(|why| {
            _ = self.d.error(written.span(), format!("the model `{path}` can't be used: {why}"))
        });
        Some((path, model.ok()?))
    }
}
