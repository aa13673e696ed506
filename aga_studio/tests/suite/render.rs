//! `aga render`, which needs a graphics driver but no display.

use crate::support::{Folder, scene};

/// A red ball that crosses a blue picture from left to right in a second.
fn ball() -> Folder {
    scene(&[r#"<CAMERA Z="8" LOOKAT="0 0 0" FOV="45"/><BACKGROUND COLOR="blue" FLOOR="none"/>
        <ACTOR ID="BALL"><SPHERE RADIUS="1" COLOR="red"/></ACTOR>
        <INSTANCE ID="A" ACTOR="BALL" X="-2">_,1000,MOV 4 0 0</INSTANCE>"#])
}

/// The mean column of the ball in a picture of 64 by 64.
fn column_of_ball(rgba: &[u8]) -> f64 {
    let red = rgba.chunks(4).enumerate().filter(|(_, pixel)| pixel[0] > pixel[2]);
    let columns: Vec<f64> = red.map(|(index, _)| (index % 64) as f64).collect();
    // Its radius is 32 / (8 tan 22.5°), about 9.7 pixels, so it covers about 300.
    assert!((150..450).contains(&columns.len()), "{} red pixels", columns.len());
    columns.iter().sum::<f64>() / columns.len() as f64
}

#[test]
fn a_png_shows_the_moment_that_was_asked_for() {
    let s = ball();
    s.run("render scene.aga -o ball.png --at 500 --width 64 --height 64").ok();
    let picture = image::open(s.path("ball.png")).unwrap().into_rgba8();
    assert_eq!(picture.dimensions(), (64, 64));
    assert!((column_of_ball(picture.as_raw()) - 31.5).abs() < 3.0);
}

#[test]
fn a_gif_shows_the_motion() {
    let s = ball();
    s.run("render scene.aga -o ball.gif --fps 4 --width 64 --height 64").ok();
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(std::fs::File::open(s.path("ball.gif")).unwrap()).unwrap();
    let (mut canvas, mut columns) = (vec![0_u8; 64 * 64 * 4], Vec::new());
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        // A frame may hold only what has changed.
        let [left, top, width] = [frame.left, frame.top, frame.width].map(usize::from);
        for (index, pixel) in frame.buffer.chunks(4).enumerate().filter(|(_, pixel)| pixel[3] > 0) {
            let at = ((top + index / width) * 64 + left + index % width) * 4;
            canvas[at..at + 4].copy_from_slice(pixel);
        }
        columns.push(column_of_ball(&canvas));
    }
    assert!(columns.len() >= 4, "{columns:?}");
    assert!(columns.windows(2).all(|pair| pair[1] > pair[0] + 5.0), "{columns:?}");
}
