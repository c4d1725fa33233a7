use proptest::prelude::*;

use super::text::decode;
use super::*;
use crate::scenario::Tracks;

const CLEAN: &str = "id,species,x,y,vx,vy\n7,boid,1.5,-2.25,0.5,0\n3,hawk,1200,4,0,0.001\n";

fn parse(text: &str, reading: &Reading) -> Result<Tracks, String> {
    Table::from_csv("table", text).read(reading).map_err(|error| error.to_string())
}

fn read(bytes: &[u8]) -> Result<Vec<(u32, String, [f64; 4])>, String> {
    let tracks = parse(&decode(bytes)?, &Reading::default())?;
    let rows = tracks.frames.iter().flat_map(|frame| &frame.rows).map(|row| {
        let velocity = row.velocity.unwrap_or_default();
        (
            row.id,
            tracks.species.get(usize::from(row.species)).cloned().unwrap_or_default(),
            [row.position.x, row.position.y, velocity.x, velocity.y],
        )
    });
    Ok(rows.collect())
}

#[test]
fn tables_read_the_same_however_they_were_saved() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("Birds at x and y, May\n\n{}\n,,,,,\n", CLEAN.replace('\n', "\n\n")),
        format!("# {}", CLEAN.replace(',', " ").replace("7 ", "7.000000e+00 ")),
        "VY,Vx,Y (m),X (m),note,Species,ID\n0,0.5,-2.25,1.5,\"a, b\",boid,7\n1e-3,0,4,1200,,hawk,3".to_owned(),
        ",id,species,pos_x,pos_y,vx,vy\n0,7,boid,1.5,−2.25,0.5,0\n1,3,hawk,\"1,200.0\",4,0,0.001".to_owned(),
        "\"id\" \"species\" \"x\" \"y\" \"vx\" \"vy\"\n\"1\" 7 \"boid\" 1.5 -2.25 0.5 0\n\"2\" 3 \"hawk\" 1200 4 0 0.001".to_owned(),
    ];
    let expected =
        Ok(vec![(3, "hawk".to_owned(), [1200.0, 4.0, 0.0, 0.001]), (7, "boid".to_owned(), [1.5, -2.25, 0.5, 0.0])]);
    let wide = [
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(wide) {
        assert_eq!(read(&bytes), expected, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn names_survive_the_encodings_that_spreadsheets_save_in() {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    let western = "möwe mésange épervier étourneau señuelo águila gråspurv sølvmåge hænder tordo-zornal pássaro garça þröstur \
        Ærfugl œuf Größe µm ±° °C ñ ø å è ì ò ù € ’ – ² ½ Ö É";
    let others = [(WINDOWS_1251, "обыкновенный скворец"), (SHIFT_JIS, "ムクドリの群れ")];
    for (encoding, name) in western.split(' ').map(|name| (WINDOWS_1252, name)).chain(others) {
        for text in [format!("species,x,y\n{name},1,2\n"), format!("# {name}\ntitle = \"x ({name})\"\n")] {
            assert_eq!(decode(&encoding.encode(&text).0), Ok(text));
        }
    }
    for text in ["ムクドリ,x,y\n", "Āx,y\n1,2\n", "一,x,y\n1,2,3\n", "\u{d00},x,y\n", "dt = 1"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(decode(&text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()).as_deref(), Ok(text));
        }
    }
}

#[test]
fn what_is_ambiguous_or_wrong_is_named() {
    for (text, words) in [
        ("x;y\n1,500;2\n", "line 2: the comma in 1,500 could mark decimals or thousands"),
        ("x;y\n1,5;2\n1.5;2\n", "line 3 has a decimal point"),
        ("x,y\n1,5,2,5\n", "line 2: 4 fields under a header of 2"),
        ("x,y,vx,vy\n1,2,3,4\n\n1,2\n", "line 4: only 2"),
        ("x,y\n1,inf\n", "line 2: `y` is inf"),
        ("x,y\n1,2\n1,two\n", "line 3: `y` is \"two\""),
        ("x,y,vx,vy\n1,2,NaN,0\n", "line 2: `vx` has no usable number"),
        ("id,x,y\n4,1,2\n4.0,1,2\n", "line 3: the id 4.0 is a duplicate of the one on line 2"),
        ("id,x,y\n-1,1,2\n", "line 2: the id -1 is not a whole number"),
        ("x,X,y\n1,2,3\n", "both \"x\" and \"X\""),
        ("x,y,vx\n1,2,3\n", "only one of `vx` and `vy`"),
        ("1,2\n3,4\n", "found no header"),
        ("frame,x,y\n0,1,1\n0,2,2\n1,1,1\n", "no `id` column"),
        ("frame,id,species,x,y\n0,1,cod,1,1\n1,1,COD,1,1\n", "line 3: this animal is \"COD\""),
        ("PAR1", "text is needed here"),
        ("PK\u{3}\u{4}", "save it as CSV"),
    ] {
        let complaint = read(text.as_bytes()).expect_err(text);
        assert!(complaint.contains(words), "{text}: {complaint}");
    }
}

#[test]
fn a_heading_is_in_radians_only_where_its_title_says_so() {
    for (title, degrees) in [
        ("heading", 1.0),
        ("Heading (Grad)", 1.0),
        ("heading_rad", 1f64.to_degrees()),
        ("heading..rad.", 1f64.to_degrees()),
    ] {
        let tracks = parse(&format!("x,y,{title},haeding\n0,0,1,2"), &Reading::default()).unwrap();
        assert_eq!(tracks.track(&tracks.frames[0].rows[0]).heading, Some(degrees), "{title}");
        assert!(tracks.notes[0].contains("not used: \"haeding\""));
    }
}

#[test]
fn velocities_are_derived_but_never_across_a_gap() {
    let text = "frame,individual,x,y\n0,b,0,0\n1,b,1,0\n2,b,4,0\n3,b,inf,inf\n4,b,9,9\n0,a,5,5\n1,a,5,5\n";
    let tracks = parse(text, &Reading { frame_time: Some(0.5), ..Reading::default() }).unwrap();
    let speeds = |id: u32| {
        tracks
            .frames
            .iter()
            .flat_map(|frame| &frame.rows)
            .filter(|row| row.id == id)
            .map(|row| row.velocity.map(|velocity| velocity.x))
            .collect::<Vec<_>>()
    };
    assert_eq!((speeds(0), speeds(1)), (vec![Some(0.0); 2], vec![Some(2.0), Some(4.0), Some(6.0), None]));
    assert_eq!(
        crate::measure::tracks::blemishes(&tracks),
        crate::measure::tracks::Blemishes { animals: 2, gaps: 1, standing: 2, without_velocity: 1 }
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_table_panics_or_yields_a_number_that_is_not_finite(text in r#"(# )?(frame,|t;|id,|species,)?(x,y|x;y|x y|"x","y")(,id|,vx,vy)?\n([0-9]|[,;. "\n\t#é−-]|e30|nan|1,2\n|0,1,2,3\n){0,24}"#) {
        prop_assert!(read(text.as_bytes()).unwrap_or_default().iter().all(|(_, _, values)| values.iter().all(|value| value.is_finite())));
    }

    #[test]
    fn no_damage_panics(edits in proptest::collection::vec((0..CLEAN.len(), any::<u8>()), 1..6)) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        prop_assert!(read(&bytes).map_or_else(|complaint| !complaint.is_empty(), |rows| rows.len() <= 3));
    }
}
