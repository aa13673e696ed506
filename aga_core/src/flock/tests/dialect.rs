//! Reading `<World>` files.

use super::*;

#[test]
fn every_attribute_of_the_report_reads_in_any_case_and_order() {
    let route = path("0", "", [0.0, 1.0, 2.0, 3.0].map(Vec3::splat));
    let text = format!(
        r#"<Group id="g" NUMBER="2">
          <Attribute cycleTime="20" velocity="0.7" acceleration="0.3" space="4" sight="30"/>
          <Attribute steeringDeadZone="5" maxSteeringBySecond="90" boundary="60" dim="2" coord2D="-1"/>
          <Attribute centerOfBoundary="(1,2,3)" targetPos="(-1.0 , 2.0 , 3.0)" liderld="a"/>
          <Attribute predatorId="b" predatorsGroup="h" add="a"/><Attribute predatorId="h.0"/>
          <Attribute flockWeight="2" disperseWeight="3" matchWeight="4" followLiderWeight="5"/>
          <Attribute followPathWeight="6" ramdomWeight="7" avoidObstaclesWeight="8"/>
          <Attribute avoidPredatorsWeight="9" targetWeight="10" property="( actor : BIRD )"/>
        </Group>
        <group id="h" number="1"/>
        <Boid id="a">
          <Attribute velocity="0" path_id="0" property="( model : carroA )"/>
          <Attribute property="(actor:HAWK)"/>
        </Boid>
        <Boid id="b"/><Friends A="a" B="b"/>{route}
        <Obstacle id="1" min="(-1, -1, -1)" max="(1, 1, 1)"/>
        <Obstacle id="2" center="(9, 9, 9)" radius="2"/>"#
    );
    let flock = Run::new(&text).flock;
    let expected = [
        ("g.1", "followLeaderWeight", "5"),
        ("g.1", "RANDOMWEIGHT", "7"),
        ("g", "leaderId", "a"),
        ("g", "predatorId", "b, h.0"),
        ("g", "targetPos", "(-1, 2, 3)"),
        ("g", "number", "3"),
        ("a", "velocity", "0.7"),
        ("b", "velocity", "0.5"),
        ("b", "sight", "20"),
        ("h.0", "sight", "40"),
    ];
    for (subject, attribute, value) in expected {
        assert_eq!(flock.get(subject, attribute).as_deref(), Some(value), "{subject} {attribute}");
    }
    let [a, member] = ["a", "g.0"].map(|name| flock.find(name).unwrap());
    assert_eq!(flock.properties(a).collect::<Vec<_>>(), [("actor", "HAWK"), ("model", "carroA")]);
    assert_eq!(flock.property(member, "actor"), Some("BIRD"));
    assert_eq!(flock.status(member).unwrap().top_speed, 7.0);
    assert_eq!(world(&text).bodies().map(|body| body.0).collect::<Vec<_>>(), ["BIRD", "HAWK"]);
}

#[test]
fn each_fault_gives_one_error_with_its_place() {
    let short = format!("\n{}", path("p", "", [Vec3::X, Vec3::Y, Vec3::Z]));
    let faults = [
        ("\n<Group id='g' liderId='nobody'/>", "unknown leader `nobody`", 24),
        (short.as_str(), "at least 4 points", 2),
        ("\n<Group id='g' number='-3'/>", "whole number from 0", 23),
        ("\n<Boid id='b' dim='4'/>", "`dim` must be", 19),
        ("\n<Boid id='b' speed='4'/>", "unknown attribute", 14),
        ("\n<Boid id='b' number='4'/>", "belongs on a <Group>", 14),
        ("\n<Boid id='b' position='1 2'/>", "a point is written", 24),
        ("\n<Boid id='b' path_id='p'/>", "unknown path", 23),
        ("<Boid id='b'/>\n<Group id='b' add='b'/>", "used twice", 12),
        ("<Group id='g' number='1'/>\n<Boid id='g.0'/>", "generated boid", 11),
        ("\n<Obstacle id='o' min='0 0 0'/>", "`min` and `max`", 2),
    ];
    for (text, message, column) in faults {
        let (_, d, sources) = read(text);
        let errors: Vec<_> = d.iter().collect();
        assert!(d.has_errors() && errors.len() == 1, "{text}: {errors:?}");
        assert!(errors[0].message.contains(message), "{}", errors[0].message);
        let place = sources.place(errors[0].span);
        assert_eq!((place.line, place.column), (2, column), "{text}");
    }
}

#[test]
fn the_digest_follows_meaning_and_not_layout() {
    let digest = |text: &str| Flock::digest_of(&world(text));
    let plain = digest("<Boid id='b' sight='3' property='(actor:A)'/>");
    assert_eq!(
        plain,
        digest("\n<boid id='b' property='(actor:A)'><Attribute sight='3.0'/></boid>")
    );
    assert_ne!(plain, digest("<Boid id='b' sight='4' property='(actor:A)'/>"));
}
