//! Sprite actors, as Bevy's `Sprite` components.

use crate::harness::*;
use aga_bevy::Loading;
use bevy::asset::RenderAssetUsages;
use bevy::image::{CompressedImageFormats, ImageLoader};
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use std::path::Path;
use tempfile::TempDir;

/// `sheet.png` is 32 by 12 pixels, so a frame is 8 by 6. Frames 0 to 3 are the top row.
const SLIME: &str = r#"
<ACTOR ID="SLIME" START="STILL">
  <SPRITE FILE="sheet.png" COLUMNS="4" ROWS="2" FRAME="7"/>
  <STATE ID="STILL"/>
  <STATE ID="HOPPING" FRAMES="2-5" FPS="10"/>
  <STATE ID="MELTING" FRAMES="6 0" FPS="10" LOOP="false"/>
  <STATE ID="BLINKING" IMAGES="open.png shut.png" FPS="5"/>
  <ANY><TO STATE="HOPPING" SYMBOL="HOP"/><TO STATE="MELTING" SYMBOL="MELT"/>
    <TO STATE="BLINKING" SYMBOL="BLINK"/></ANY>
</ACTOR>"#;

/// Frame 1 is trimmed. Frame 2 is the same picture, 4 by 2, lying on its side in the image.
const PACKED: &str = r#"
<ACTOR ID="SLIME" START="STILL">
  <SPRITE FILE="sheet.png">
    <FRAME WIDTH="8" HEIGHT="6"/>
    <FRAME X="9" Y="1" WIDTH="4" HEIGHT="2" OFFSET="2 -1.5"/>
    <FRAME X="14" Y="3" WIDTH="2" HEIGHT="4" OFFSET="2 -1.5" ROTATED="true"/>
  </SPRITE>
  <STATE ID="STILL"/><STATE ID="TRIMMED" FRAMES="1"/><STATE ID="ROTATED" FRAMES="2"/>
  <STATE ID="OPEN" IMAGE="open.png"/>
  <ANY><TO STATE="TRIMMED" SYMBOL="TRIM"/><TO STATE="ROTATED" SYMBOL="ROTATE"/>
    <TO STATE="OPEN" SYMBOL="OPEN"/></ANY>
</ACTOR>"#;

fn write_png(path: &Path, width: u32, height: u32) {
    let image = Image::new_fill(
        Extent3d { width, height, depth_or_array_layers: 1 },
        TextureDimension::D2,
        &[255; 4],
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    );
    image.try_into_dynamic().unwrap().save(path).unwrap();
}

/// A slime at (100, 50, 0) whose images have loaded, at time 0.
struct Slime {
    game: Game,
    root: Entity,
    /// The entity that has the `Sprite`.
    picture: Entity,
    _files: TempDir,
}

impl Slime {
    fn new() -> Self {
        Self::from_text(SLIME)
    }

    fn from_text(text: &str) -> Self {
        let files = TempDir::new().unwrap();
        write_png(&files.path().join("sheet.png"), 32, 12);
        write_png(&files.path().join("open.png"), 3, 3);
        write_png(&files.path().join("shut.png"), 3, 1);
        let mut game = Game::build(AgaPlugin::default(), folder(files.path(), false), |app| {
            app.init_asset::<Image>()
                .init_asset::<TextureAtlasLayout>()
                .register_asset_loader(ImageLoader::new(CompressedImageFormats::NONE));
        });
        let actor = game.add(compile(text).actor("SLIME").unwrap());
        let root = game.spawn((AgaActor(actor), Transform::from_xyz(100.0, 50.0, 0.0)));
        wait(&mut game.app, |world| world.resource::<Loading>().is_done());
        let pictures = game.all::<Sprite>();
        assert_eq!(pictures.len(), 1);
        Self { game, root, picture: pictures[0], _files: files }
    }

    /// Sends a symbol, and plays this many milliseconds.
    fn send(&mut self, symbol: &str, length: u64) {
        self.game.tape(self.root).send(symbol);
        self.game.step(length);
    }

    /// Plays a cell that has these operations.
    fn perform(&mut self, operations: &str) {
        self.game.tape(self.root).append(&format!("_,10,{operations};")).unwrap();
        self.game.step(10);
    }

    fn sprite(&self) -> &Sprite {
        self.game.get(self.picture)
    }

    /// The file that it shows, and the part of that file.
    fn shown(&self) -> (String, Option<Rect>) {
        (self.sprite().image.path().unwrap().to_string(), self.sprite().rect)
    }

    /// Where a point of the picture is in the world.
    fn point(&self, x: f32, y: f32) -> Vec3 {
        self.game.get::<GlobalTransform>(self.picture).transform_point(Vec3::new(x, y, 0.0))
    }

    /// Where Bevy would draw a point of the image, given in pixels from its top left corner.
    fn pixel(&self, x: f32, y: f32) -> Vec3 {
        let sprite = self.sprite();
        let middle = sprite.rect.unwrap().center();
        let sign = |flipped: bool| if flipped { -1.0 } else { 1.0 };
        self.point((x - middle.x) * sign(sprite.flip_x), (middle.y - y) * sign(sprite.flip_y))
    }

    /// Whether Bevy would draw it: neither it nor any ancestor is hidden.
    fn is_drawn(&self) -> bool {
        let parent = |own: &Entity| self.game.app.world().get::<ChildOf>(*own).map(ChildOf::parent);
        std::iter::successors(Some(self.picture), parent)
            .all(|entity| *self.game.get::<Visibility>(entity) != Visibility::Hidden)
    }
}

/// The frame of the sheet whose top left corner is at this pixel.
fn sheet_at(left: f32, top: f32) -> (String, Option<Rect>) {
    ("sheet.png".to_owned(), Some(Rect::new(left, top, left + 8.0, top + 6.0)))
}

fn whole(file: &str) -> (String, Option<Rect>) {
    (file.to_owned(), None)
}

#[test]
fn a_state_with_no_frames_shows_the_sprites_own() {
    let slime = Slime::new();
    assert_eq!(slime.shown(), sheet_at(24.0, 6.0));
    assert!(slime.is_drawn());
}

#[test]
fn frames_run_along_the_rows_and_loop() {
    let mut slime = Slime::new();
    // A frame lasts 100 ms, and each is looked at in its middle.
    slime.send("HOP", 50);
    for (left, top) in [(16.0, 0.0), (24.0, 0.0), (0.0, 6.0), (8.0, 6.0), (16.0, 0.0)] {
        assert_eq!(slime.shown(), sheet_at(left, top));
        slime.game.step(100);
    }
}

#[test]
fn frames_that_do_not_loop_hold_the_last() {
    let mut slime = Slime::new();
    slime.send("MELT", 50);
    assert_eq!(slime.shown(), sheet_at(16.0, 6.0));
    for _ in 0..4 {
        slime.game.step(100);
        assert_eq!(slime.shown(), sheet_at(0.0, 0.0));
    }
}

#[test]
fn separate_images_are_shown_whole_and_none_is_late() {
    let mut slime = Slime::new();
    // An image lasts 200 ms.
    slime.send("BLINK", 100);
    for file in ["open.png", "shut.png", "open.png"] {
        assert_eq!(slime.shown(), whole(file));
        assert!(slime.is_drawn());
        slime.game.step(200);
    }
    slime.send("HOP", 50);
    assert_eq!(slime.shown(), sheet_at(16.0, 0.0));
}

#[test]
fn a_missing_image_is_not_drawn() {
    let mut slime = Slime::from_text(&SLIME.replace("shut.png", "absent.png"));
    slime.send("BLINK", 100);
    for drawn in [true, false, true] {
        assert_eq!(slime.is_drawn(), drawn);
        slime.game.step(200);
    }
}

#[test]
fn each_flip_replaces_the_one_before() {
    let mut slime = Slime::new();
    for (letters, expected) in
        [("H", (true, false)), ("V", (false, true)), ("H V", (true, true)), ("N", (false, false))]
    {
        slime.perform(&format!("FLIP {letters}"));
        assert_eq!((slime.sprite().flip_x, slime.sprite().flip_y), expected, "FLIP {letters}");
    }
}

#[test]
fn a_matrix_shears_mirrors_and_moves_the_picture_but_not_the_root() {
    let mut slime = Slime::new();
    for [a, b, c, d, x, y] in [
        [1.0_f32, 0.0, 0.5, 1.0, 0.0, 0.0],
        [0.0, 2.0, -3.0, 0.0, 7.0, -4.0],
        [-1.0, 0.25, 0.5, 4.0, 0.0, 1.0],
        [1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
    ] {
        slime.perform(&format!("MATRIX {a} {b} {c} {d} {x} {y}"));
        assert_at(slime.point(0.0, 0.0), [100.0 + x, 50.0 + y, 0.0]);
        assert_at(slime.point(1.0, 0.0), [100.0 + x + a, 50.0 + y + b, 0.0]);
        assert_at(slime.point(0.0, 1.0), [100.0 + x + c, 50.0 + y + d, 0.0]);
        assert_at(slime.game.at(slime.root), [100.0, 50.0, 0.0]);
    }
}

#[test]
fn order_is_the_pictures_depth() {
    let mut slime = Slime::new();
    for order in [3.0_f32, -1.5] {
        slime.perform(&format!("ORDER {order}"));
        assert_at(slime.point(0.0, 0.0), [100.0, 50.0, order]);
        assert_at(slime.game.at(slime.root), [100.0, 50.0, 0.0]);
    }
}

#[test]
fn an_invisible_sprite_plays_on() {
    let mut slime = Slime::new();
    slime.send("HOP", 50);
    slime.perform("VISIBLE N");
    slime.game.step(180);
    assert!(!slime.is_drawn());
    slime.perform("VISIBLE Y");
    assert!(slime.is_drawn());
    // 250 ms after `HOP`, it is at the third of its frames.
    assert_eq!(slime.shown(), sheet_at(0.0, 6.0));
}

#[test]
fn a_packed_frame_shows_its_own_rectangle() {
    let mut slime = Slime::from_text(PACKED);
    assert_eq!(slime.shown(), sheet_at(0.0, 0.0));
    slime.send("TRIM", 10);
    assert_eq!(slime.sprite().rect, Some(Rect::new(9.0, 1.0, 13.0, 3.0)));
    slime.send("ROTATE", 10);
    assert_eq!(slime.sprite().rect, Some(Rect::new(14.0, 3.0, 16.0, 7.0)));
    slime.send("OPEN", 10);
    assert_eq!(slime.shown(), whole("open.png"));
    assert_at(slime.point(1.0, 0.0), [101.0, 50.0, 0.0]);
}

#[test]
fn trimmed_and_rotated_frames_keep_their_place_under_flips_and_a_matrix() {
    // The picture's top right corner is (2, 1) from its middle, so (4, -0.5) from the root.
    // A quarter turn clockwise takes that corner to the bottom right.
    for (symbol, [x, y]) in [("TRIM", [13.0, 1.0]), ("ROTATE", [16.0, 7.0])] {
        let mut slime = Slime::from_text(PACKED);
        slime.send(symbol, 10);
        for (operations, [right, up]) in [
            ("FLIP N", [4.0, -0.5]),
            ("FLIP V", [4.0, 0.5]),
            ("FLIP H V", [-4.0, 0.5]),
            ("FLIP H", [-4.0, -0.5]),
            ("MATRIX 0 2 -3 0", [1.5, -8.0]),
        ] {
            slime.perform(operations);
            assert_at(slime.pixel(x, y), [100.0 + right, 50.0 + up, 0.0]);
        }
    }
}
