//! The project file.

use quadrille_admin::Kind;
use quadrille_core::locale::Locale;

use crate::{folder, open};

const FRUIT: [(&str, &str); 2] =
    [("fruit.csv", "name,kilos,farm\nfig,3,1\n"), ("farms.csv", "id,town\n1,Oslo\n")];
const HEAD: &str =
    "[resources.farms]\nsource = 'farms.csv'\n[resources.fruit]\nsource = 'fruit.csv'\n";

#[test]
fn a_mistake_is_reported_with_its_line() {
    let folder = folder(&FRUIT);
    for (rest, line, cause) in [
        ("lable = 'x'", 5, "unknown key `lable`"),
        ("label = 3", 5, "it must be a text"),
        ("\n\ntitle = '{nmae}'", 7, r#"Did you mean "name"?"#),
        ("date = 'name'", 5, "has no dates"),
        ("saving = 'hopeful'", 5, "`undoable`"),
        ("label = 'open", 5, "string"),
        ("key = ['name', 'farm']", 5, "one column"),
        ("schema = 'none.json'", 5, "none.json"),
        ("fields.name = {}\nfields.kilo = {}", 6, r#"Did you mean "kilos"?"#),
        ("fields.name.kind = 'txet'", 5, r#"Did you mean "text"?"#),
        ("fields.name.pattern = '('", 5, "its pattern"),
        ("fields.name.requird = true", 5, "unknown key `requird`"),
        ("fields.kilos = { min = 5, max = 1 }", 5, "above its max"),
        ("fields.kilos.min = 'heavy'", 5, "no number"),
        ("fields.name.min = 3", 5, "min_length"),
        ("fields.kilos.default = 'abc'", 5, r#"cannot hold "abc""#),
        ("fields.kilos.choices = ['a']", 5, r#"cannot hold "a""#),
        ("fields.kilos.when.field = 'nam'", 5, r#"Did you mean "name"?"#),
        ("fields.farm.reference = 'farm'", 5, r#"Did you mean "farms"?"#),
        ("fields.farm.target = 'id'", 5, "needs the key reference"),
        ("fields.farm = { reference = 'farms', filter = 'id =' }", 5, "its filter"),
        ("\nfields.farm = { reference = 'farms', target = 'di' }", 6, r#""di""#),
        ("fields.farm = { reference = 'farms', filter = 'twon IS NULL' }", 5, r#""twon""#),
        ("[resources.nuts]\nsource = 'nuts.csv'", 5, "nuts.csv"),
        ("[resources.nuts]\nsource = '${QUADRILLE_UNSET}'", 5, "QUADRILLE_UNSET is not set"),
    ] {
        let said = open(&folder, &format!("{HEAD}{rest}"))
            .map_or_else(|error| error.to_string(), |catalog| catalog.notes().concat());
        assert!(
            said.contains(&format!("q.toml, line {line}: ")) && said.contains(cause),
            "{rest}: {said}"
        );
    }
}

#[test]
fn a_newer_version_is_refused_before_its_keys_are() {
    let error = open(&folder(&[]), "novelty = 1\nversion = 2").err().unwrap().to_string();
    assert!(error.ends_with("line 2: the file has version 2, and this Quadrille reads version 1"));
}

#[test]
fn names_follow_the_language_and_fall_back() {
    let rest = "label = { en = 'Fruit', fr = 'Fruits' }\nfields.kilos.label = 'kg'";
    let catalog = open(&folder(&FRUIT), &format!("{HEAD}{rest}")).unwrap();
    let model = &catalog.get("fruit").unwrap().model;
    for (locale, name) in [(Locale::French, "Fruits"), (Locale::German, "Fruit")] {
        locale.enter();
        let fields: Vec<_> = model.fields.iter().map(|field| field.label.text()).collect();
        assert_eq!((model.label.text(), fields), (name, vec!["Name", "kg", "Farm"]));
    }
}

#[test]
fn a_json_schema_gives_fields_and_never_drops_a_keyword() {
    let schema = r##"{"required": ["name"], "$defs": {"weight": {"type": "integer", "maximum": 9}},
        "properties": {"name": {"title": "Sort", "enum": ["fig", "pear"]}, "kilos": {"$ref": "#/$defs/weight"}}}"##;
    let odd = r#"{"properties": {"kilos": {"multipleOf": 2}}}"#;
    let folder = folder(&[FRUIT[0], FRUIT[1], ("fruit.json", schema), ("odd.json", odd)]);
    let catalog = open(&folder, &format!("{HEAD}schema = 'fruit.json'")).unwrap();
    let fruit = catalog.get("fruit").unwrap();
    let name = fruit.model.field("name").unwrap();
    assert_eq!((name.label.text(), &name.kind, name.is_required()), ("Sort", &Kind::Choice, true));
    let refusal = fruit.provider.editor().unwrap().check("kilos", &"10".into()).unwrap_err();
    assert_eq!(refusal.to_string(), r#"column "kilos" must be at most 9"#);

    let error = open(&folder, &format!("{HEAD}schema = 'odd.json'")).err().unwrap();
    assert!(error.to_string().ends_with("the keyword multipleOf is not supported"));
}

#[test]
fn a_program_without_a_team_can_refuse_a_shared_project() {
    let parse = |rest| quadrille_admin::Project::parse(&format!("{HEAD}{rest}"), "q.toml").unwrap();
    parse("soft_delete = false").refuse_if_shared().unwrap();
    for rest in ["soft_delete = true", "[team]", "[[roles.r]]\naction = 'list'\nresource = '*'"] {
        let message = parse(rest).refuse_if_shared().unwrap_err().to_string();
        assert!(message.starts_with("q.toml: ") && message.contains("feature `team`"), "{message}");
    }
}
