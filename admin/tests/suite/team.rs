//! Roles, undo and the store, on SQLite and on a file.

#![cfg(feature = "team")]

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures_lite::future::{block_on, poll_once};
use quadrille_admin::Project;
use quadrille_admin::team::{Directory, Pass, Team};
use quadrille_core::edit::{Assignment, Change, Editor, Expected, Rows, Written};
use quadrille_core::team::{ACTIVITY, RESTORED, TRASH};
use quadrille_core::{Abilities, Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Limit, Request, Schema, Value};

use crate::{database, open};

const NOTES: &str = "CREATE TABLE notes (id INTEGER PRIMARY KEY, owner TEXT, body TEXT, pay INTEGER CHECK (pay < 100 OR body <> 'x'), state TEXT DEFAULT 'sealed');
INSERT INTO notes VALUES (1, 'a', 'one', 10, 'open'), (2, 'b', 'two', 200, 'open'), (3, NULL, 'three', 30, NULL);";
const HEAD: &str = "[resources.notes]\nsource = 'shop.db'\nsoft_delete = true\n";

fn team(folder: &tempfile::TempDir, text: &str) -> Result<Team, Error> {
    let team = Team::open(&Project::parse(text, folder.path().join("q.toml"))?)?;
    open(folder, text)?
        .entries()
        .iter()
        .try_for_each(|own| team.add(&own.model.name, Arc::clone(&own.provider)))?;
    Ok(team)
}

/// A rule of `role`, from its keys on one line.
fn rule(role: &str, keys: &str) -> String {
    format!("[[roles.{role}]]\n{}\n", keys.replace("; ", "\n"))
}

fn pass(team: &Team, name: &str, roles: &str) -> Pass {
    let tokens = block_on(team.admit(name, roles.split(' ').map(String::from).collect())).unwrap();
    team.identify(Some(&tokens.access)).unwrap()
}

fn rows(pass: &Pass, resource: &str) -> String {
    let context = Context::default();
    let page = block_on(async {
        pass.provider(&context, resource).await?.ask(&context, &Request::default()).await
    });
    page.map_or("refused".into(), |page| text_of(&page))
}

/// Returns the cells of `page`, with a space between cells, a comma between rows and `-` for null.
fn text_of(page: &Page) -> String {
    let cells = page.cells().unwrap();
    let row = |row| {
        cells.iter().map(|own| own.text(row).unwrap_or("-".into())).collect::<Vec<_>>().join(" ")
    };
    (0..page.rows.num_rows()).map(row).collect::<Vec<_>>().join(", ")
}

fn write(pass: &Pass, resource: &str, changes: &[Change]) -> Result<Written, Error> {
    let context = Context::default();
    block_on(async {
        quadrille_core::edit::editor_of(&*pass.provider(&context, resource).await?)?
            .write(&context, changes)
            .await
    })
}

fn key(id: &str) -> Rows {
    Rows::Keys(vec![vec![id.into()]])
}

fn set(rows: Rows, column: &str, text: &str) -> [Change; 1] {
    [Change::update(rows, vec![Assignment::same(column, text.into())])]
}

#[test]
fn roles_add_up_and_a_deny_wins() {
    let rules = [
        rule("own", "action = '*'; resource = 'notes'; rows = 'owner = current_user'"),
        rule("all", "action = 'list'; resource = '*'"),
        rule("bodies", "action = 'list'; resource = 'notes'"),
        rule("bodies", "action = 'read'; resource = 'notes.body'"),
        rule("no_rich", "type = 'deny'; action = '*'; resource = 'notes'; rows = 'pay > 100'"),
        rule("no_pay", "type = 'deny'; action = '*'; resource = ['notes.pay', 'notes.state']"),
        rule("blind", "type = 'deny'; action = 'read'; resource = 'notes.*'"),
    ];
    let folder = database(NOTES);
    let team = team(&folder, &format!("{HEAD}{}", rules.concat())).unwrap();
    for (name, roles, expected) in [
        ("a", "own", "1 a one 10 open"),
        ("' OR ''='", "own", ""),
        ("a", "no_pay", "refused"),
        ("a", "unheard_of", "refused"),
        ("a", "bodies", "1 one, 2 two, 3 three"),
        // Neither role has both the other rows and the other fields.
        ("a", "bodies own", "1 one, 2 two, 3 three"),
        ("a", "bodies all no_rich no_pay", "1 a one, 3 - three"),
        ("a", "all blind", "refused"),
    ] {
        assert_eq!(rows(&pass(&team, name, roles), "notes"), expected, "{roles}");
    }
}

#[test]
fn a_mistake_in_a_role_has_its_line() {
    let folder = database(NOTES);
    for (keys, line, why) in [
        ("action = 'lsit'; resource = 'notes'", 5, r#"Did you mean "list"?"#),
        ("action = 'list'; resource = 'ntoes'", 6, r#"Did you mean "notes"?"#),
        ("type = 'deny'; action = 'read'; resource = 'notes.pya'", 7, r#"Did you mean "pay"?"#),
        ("type = 'deny'; action = 'read'; resource = 'notes.id'", 7, "is the key"),
        ("type = 'refuse'; action = 'list'; resource = 'notes'", 5, "`deny`"),
        ("action = 'edit'; resource = 'notes.pay'", 6, "read and write"),
        ("action = 'read'; resource = 'notes.pay'; rows = 'id = 1'", 6, "cannot have the key rows"),
        ("action = 'list'; resource = 'notes'; row = 'id = 1'", 7, "unknown key `row`"),
        ("action = 'list'; resource = 'notes'; rows = ''", 7, "rows: "),
        (
            "action = 'list'; resource = 'notes'; rows = 'onwer IS NULL'",
            6,
            r#"Did you mean "owner"?"#,
        ),
        ("action = 'list'; resource = 'notes'; rows = 'owner LIKE CURRENT_USER ||'", 7, "rows: "),
        ("action = 'list'; resource = '_activity'", 6, "denied whole"),
    ] {
        let said = team(&folder, &format!("{HEAD}{}", rule("r", keys))).err().unwrap().to_string();
        assert!(said.contains(&format!("line {line}: ")) && said.contains(why), "{keys}: {said}");
    }
}

#[test]
fn a_write_stays_within_reach_and_its_errors_keep_secrets() {
    let rules = [
        rule(
            "r",
            "action = '*'; resource = 'notes'; rows = \"owner = CURRENT_USER AND state IS DISTINCT FROM 'sealed'\"",
        ),
        rule("r", "type = 'deny'; action = 'read'; resource = 'notes.pay'"),
    ];
    let folder = database(NOTES);
    let team = team(&folder, &format!("{HEAD}{}", rules.concat())).unwrap();
    let (b, all) = (pass(&team, "b", "r"), team.operator(""));
    let before = rows(&all, "notes");
    let insert = |cells: &[(&str, &str)]| {
        [Change::Insert {
            rows: 1,
            set: cells
                .iter()
                .map(|(column, text)| Assignment::same(*column, (*text).into()))
                .collect(),
        }]
    };
    for (changes, why) in [
        (set(key("2"), "owner", "a"), "cannot reach it"),
        (set(Rows::Matching(Filter::default()), "state", "sealed"), "cannot reach it"),
        (insert(&[("owner", "a")]), "cannot reach it"),
        // The database's default seals it.
        (insert(&[("body", "new")]), "cannot reach it"),
        (set(key("1"), "body", "mine"), "there is no row 1"),
        (set(key("2"), "body", "x"), "the source has refused the change"),
    ] {
        let said = write(&b, "notes", &changes).unwrap_err().to_string();
        assert!(said.contains(why) && !said.contains("pay"), "{said}");
        assert_eq!(rows(&all, "notes"), before);
    }
    write(&b, "notes", &insert(&[("state", "open")])).unwrap();
    write(&b, "notes", &set(Rows::Matching(Filter::default()), "body", "all")).unwrap();
    assert_eq!(
        rows(&all, "notes"),
        "1 a one 10 open, 2 b all 200 open, 3 - three 30 -, 4 b all - open"
    );
}

#[test]
fn undo_is_its_writers_alone_and_never_overwrites_another() {
    let folder = database(NOTES);
    std::fs::write(folder.path().join("notes.csv"), "id;body;pay\n1;one;1,234\n2;two;2,500\n")
        .unwrap();
    let rules = rule("r", "action = '*'; resource = '*'")
        + &rule("r", "type = 'deny'; action = 'read'; resource = 'notes.pay'");
    for source in ["shop.db", "notes.csv"] {
        let team = team(&folder, &(HEAD.replace("shop.db", source) + &rules)).unwrap();
        let ([a, b], all) = (["a", "b"].map(|name| pass(&team, name, "r")), team.operator(""));
        let before = rows(&all, "notes");

        let deleted = write(&a, "notes", &[Change::Delete(key("2"))]).unwrap();
        assert!(
            matches!(deleted.undo[..], [Change::Kept(_)])
                && write(&b, "notes", &deleted.undo).is_err()
        );
        let undone = write(&a, "notes", &deleted.undo).unwrap();
        assert_eq!((rows(&all, "notes"), rows(&all, TRASH)), (before.clone(), String::new()));
        assert!(write(&a, "notes", &deleted.undo).is_err());

        write(&a, "notes", &undone.undo).unwrap();
        let (binned, everything) = (rows(&all, TRASH), || Rows::Matching(Filter::default()));
        let purged = write(&b, TRASH, &[Change::Delete(everything())]).unwrap();
        assert_eq!(rows(&all, TRASH), "");
        write(&b, TRASH, &purged.undo).unwrap();
        assert_eq!(rows(&all, TRASH), binned);
        write(
            &b,
            TRASH,
            &[Change::update(everything(), vec![Assignment::same(RESTORED, Value::Boolean(true))])],
        )
        .unwrap();
        assert_eq!(rows(&all, "notes"), before);

        let first = write(&a, "notes", &set(key("1"), "body", "mine")).unwrap();
        write(&b, "notes", &set(key("1"), "body", "theirs")).unwrap();
        assert!(matches!(write(&a, "notes", &first.undo), Err(Error::Conflict(_))));
    }
}

#[test]
fn a_developers_directory_signs_people_in() {
    struct Backwards;

    #[async_trait]
    impl Directory for Backwards {
        async fn verify(&self, name: &str, password: &str) -> Result<Option<Vec<String>>, Error> {
            Ok(name.chars().rev().eq(password.chars()).then(|| vec!["r".into()]))
        }
    }

    let folder = database(NOTES);
    let team = team(&folder, &format!("{HEAD}{}", rule("r", "action = 'list'; resource = '*'")))
        .unwrap()
        .with_directory(Arc::new(Backwards));
    assert!(matches!(block_on(team.sign_in("ab", "ab")), Err(Error::SignIn(_))));
    let pass = team.identify(Some(&block_on(team.sign_in("ab", "ba")).unwrap().access)).unwrap();
    assert_eq!((pass.name(), pass.roles()), ("ab", &["r".to_owned()][..]));
}

#[test]
fn a_users_part_of_the_project_names_nothing_that_they_cannot_read() {
    let fields = "title = '{body} {pay}'\nfields.pay.min = 1\nfields.body = { label = 'Text', when.field = 'pay' }\n";
    let rules = rule("r", "action = 'list'; resource = '*'")
        + &rule("r", "type = 'deny'; action = 'read'; resource = 'notes.pay'");
    let folder = database(NOTES);
    let text = block_on(
        pass(&team(&folder, &format!("{HEAD}{fields}{rules}")).unwrap(), "a", "r")
            .project(&Context::default()),
    )
    .unwrap()
    .unwrap();
    assert!(
        text.contains("Text")
            && ["pay", "shop.db", "roles"].iter().all(|secret| !text.contains(secret)),
        "{text}"
    );
    Project::parse(&text, "").unwrap();
}

#[test]
fn a_store_of_version_2_keeps_its_users_attributes() {
    let text = rule("r", "action = 'list'; resource = 'notes'; rows = \"owner = user('desk')\"");
    let (folder, stored) = (database(NOTES), include_str!("../../../fixtures/state/team-2.sql"));
    let store = rusqlite::Connection::open(folder.path().join("q.team.sqlite")).unwrap();
    store.execute_batch(stored).unwrap();
    let team = team(&folder, &format!("{HEAD}{text}")).unwrap();
    let access = block_on(team.sign_in("keeper", "for the test")).unwrap().access;
    assert_eq!(rows(&team.identify(Some(&access)).unwrap(), "notes"), "2 b two 200 open");
}

#[test]
fn a_store_of_version_1_opens_whole_and_a_newer_one_is_refused() {
    let (folder, text) =
        (database(NOTES), format!("{HEAD}{}", rule("r", "action = '*'; resource = '*'")));
    let path = folder.path().join("q.team.sqlite");
    let stored = std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/state/team-1.sql"),
    )
    .unwrap();
    rusqlite::Connection::open(&path).unwrap().execute_batch(&stored).unwrap();
    let old = team(&folder, &text).unwrap();
    let user = old
        .identify(Some(&block_on(old.sign_in("keeper", "for the test")).unwrap().access))
        .unwrap();
    assert!(rows(&user, ACTIVITY).contains("keeper edit notes 1 body first one true"));
    write(&user, TRASH, &set(Rows::Matching(Filter::default()), RESTORED, "true")).unwrap();
    assert!(rows(&user, "notes").ends_with("9 - gone 90 open"));
    assert_eq!(rows(&old.identify(Some("SHARE")).unwrap(), "notes"), "2 two");

    rusqlite::Connection::open(&path).unwrap().execute_batch("PRAGMA user_version = 3").unwrap();
    assert!(
        team(&folder, &text)
            .err()
            .unwrap()
            .to_string()
            .contains("has version 3, and this Quadrille reads up to version 2")
    );
}

#[test]
fn row_rules_and_the_trash_need_a_stored_key() {
    let folder = crate::folder(&[("notes.csv", "body\none\n")]);
    let head = "[resources.notes]\nsource = 'notes.csv'\n";
    for rest in [
        "soft_delete = true".into(),
        rule("r", "action = 'list'; resource = '*'; rows = 'body IS NULL'"),
    ] {
        assert!(
            team(&folder, &format!("{head}{rest}"))
                .err()
                .unwrap()
                .to_string()
                .contains("needs a stored key")
        );
    }
}

#[test]
fn a_row_whose_key_was_given_out_again_is_restored_under_another() {
    let folder = database(NOTES);
    let team = team(&folder, HEAD).unwrap();
    let ([a, b], everything) =
        (["a", "b"].map(|name| team.operator(name)), Rows::Matching(Filter::default()));
    write(&a, "notes", &[Change::Delete(key("3"))]).unwrap();
    write(&b, "notes", &[Change::Insert { rows: 1, set: Vec::new() }]).unwrap();
    let binned = rows(&a, TRASH);
    let restored = write(&b, TRASH, &set(everything, RESTORED, "true")).unwrap();
    assert!(rows(&a, "notes").ends_with("3 - - - sealed, 4 - three 30 -"));
    write(&b, TRASH, &restored.undo).unwrap();
    assert_eq!(rows(&a, TRASH), binned);
}

#[test]
fn a_foreign_key_reaches_no_hidden_row_and_the_trash_loses_none_to_it() {
    let folder = database(&format!(
        "{NOTES} CREATE TABLE marks (id INTEGER PRIMARY KEY, note INTEGER REFERENCES notes ON DELETE CASCADE); INSERT INTO marks VALUES (1, 1)"
    ));
    let rules = rule("r", "action = '*'; resource = 'notes'; rows = 'owner = CURRENT_USER'")
        + &rule("r", "action = '*'; resource = 'marks'");
    let team =
        team(&folder, &format!("{HEAD}[resources.marks]\nsource = 'shop.db'\n{rules}")).unwrap();
    let a = pass(&team, "a", "r");
    let [hidden, absent] =
        ["2", "9"].map(|note| write(&a, "marks", &set(key("1"), "note", note)).unwrap_err());
    assert_eq!(hidden, absent);
    assert!(
        write(&a, "notes", &[Change::Delete(key("1"))])
            .unwrap_err()
            .to_string()
            .contains("other rows refer to it")
    );
    assert_eq!(rows(&a, "marks"), "1 1");
    write(&a, "marks", &[Change::Delete(key("1"))]).unwrap();
    write(&a, "notes", &[Change::Delete(key("1"))]).unwrap();
}

#[test]
fn a_failed_read_quotes_no_row_rule() {
    /// It can only give a window on its rows, so a filter needs them all.
    struct Plain(Arc<dyn Provider>);

    #[async_trait]
    impl Provider for Plain {
        async fn schema(&self, context: &Context) -> Result<Schema, Error> {
            self.0.schema(context).await
        }

        async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
            self.0.page(context, request).await
        }
    }

    let folder = database(NOTES);
    let team = team(
        &folder,
        &format!("{HEAD}{}", rule("r", "action = 'list'; resource = '*'; rows = 'pay < 99'")),
    )
    .unwrap();
    team.add("notes", Arc::new(Plain(team.sources().remove(0)))).unwrap();
    let mut context = Context::default();
    context.limits = context.limits.with(Limit::LocalRows, 2);
    let notes = block_on(pass(&team, "a", "r").provider(&context, "notes")).unwrap();
    let said = block_on(notes.ask(&context, &Request::default())).unwrap_err().to_string();
    assert!(said.contains("limit of 2") && !said.contains("pay"), "{said}");
}

/// A provider that counts how many times its rows are read.
struct Counting {
    inner: Arc<dyn Provider>,
    reads: AtomicUsize,
}

#[async_trait]
impl Provider for Counting {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.inner.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.reads.fetch_add(1, Ordering::SeqCst);
        self.inner.page(context, request).await
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.reads.fetch_add(1, Ordering::SeqCst);
        self.inner.lookup(context, keys).await
    }

    fn abilities(&self) -> Abilities {
        self.inner.abilities()
    }

    fn editor(&self) -> Option<&dyn Editor> {
        self.inner.editor()
    }
}

impl Counting {
    /// Puts a counter between `team` and the source of its only resource, `notes`.
    fn install(team: &Team) -> Arc<Self> {
        let counting = Arc::new(Self { inner: team.sources().remove(0), reads: 0.into() });
        team.add("notes", Arc::clone(&counting) as _).unwrap();
        counting
    }

    /// Returns the number of reads since the last call.
    fn take(&self) -> usize {
        self.reads.swap(0, Ordering::SeqCst)
    }
}

/// Returns a role `r` that has only the user's own notes, and not their pay.
fn own_notes_without_pay() -> String {
    rule("r", "action = '*'; resource = 'notes'; rows = 'owner = CURRENT_USER'")
        + &rule("r", "type = 'deny'; action = 'read'; resource = 'notes.pay'")
}

#[test]
fn a_write_reads_its_rows_once_before_and_once_after() {
    for is_restricted in [true, false] {
        let folder = database(NOTES);
        let team = team(&folder, &format!("{HEAD}{}", own_notes_without_pay())).unwrap();
        let counting = Counting::install(&team);
        let user = if is_restricted { pass(&team, "a", "r") } else { team.operator("a") };
        let reads = |resource, changes: &[Change]| {
            let written = write(&user, resource, changes).unwrap();
            (counting.take(), written.undo)
        };
        let expecting = Change::Update {
            rows: key("1"),
            set: vec![Assignment::same("body", "third".into())],
            expect: vec![Expected::new(vec!["1".into()], "body", "second".into())],
        };

        let (update, _) = reads("notes", &set(key("1"), "body", "second"));
        let (checked_update, undo) = reads("notes", &[expecting]);
        let (undo, _) = reads("notes", &undo);
        // A deleted row cannot be read afterwards.
        let (delete, _) = reads("notes", &[Change::Delete(key("1"))]);
        assert_eq!([update, checked_update, undo, delete], [2, 2, 2, 1], "{is_restricted}");
    }
}

/// The server's `PUT` makes these calls: it reads the record, writes it, and reads it for its reply.
#[test]
fn an_exclusive_provider_reads_a_row_twice_in_all_and_keeps_other_writes_waiting() {
    let folder = database(NOTES);
    let team = team(&folder, &format!("{HEAD}{}", own_notes_without_pay())).unwrap();
    let (counting, user, context) =
        (Counting::install(&team), pass(&team, "a", "r"), Context::default());
    let other = block_on(team.operator("b").provider(&context, "notes")).unwrap();
    let notes = block_on(user.exclusive_provider(&context, "notes")).unwrap().unwrap();
    let lookup = |id: &str| text_of(&block_on(notes.lookup(&context, &[vec![id.into()]])).unwrap());

    let theirs = set(key("1"), "body", "theirs");
    let mut waiting = other.editor().unwrap().write(&context, &theirs);
    assert!(block_on(poll_once(&mut waiting)).is_none());
    assert_eq!(lookup("1"), "1 a one open");
    block_on(notes.editor().unwrap().write(&context, &set(key("1"), "body", "mine"))).unwrap();
    assert_eq!(lookup("1"), "1 a mine open");
    assert_eq!(counting.take(), 2);
    assert_eq!([lookup("2"), lookup("2")], ["", ""]);

    drop(notes);
    block_on(waiting).unwrap();
    assert_eq!(rows(&user, "notes"), "1 a theirs open");
    assert!(block_on(user.exclusive_provider(&context, TRASH)).unwrap().is_none());
}

#[test]
fn a_list_of_wanted_columns_reveals_no_hidden_one() {
    let folder = database(&format!("{NOTES} ALTER TABLE notes ADD deleted_at TEXT;"));
    let team = team(&folder, &format!("{HEAD}{}", own_notes_without_pay())).unwrap();
    let context = Context::default();
    let notes = block_on(pass(&team, "a", "r").provider(&context, "notes")).unwrap();
    let whole = block_on(team.sources()[0].schema(&context)).unwrap();
    let visible = block_on(notes.schema(&context)).unwrap();
    let wanting = |name: &str| {
        let mut request = Request::default();
        request.columns = Some(vec![name.into()]);
        request
    };
    let checked =
        |name, schema| wanting(name).check(schema, &context.clock, &context.limits).unwrap();

    assert_eq!(visible.id("state"), whole.id("state"));
    assert_eq!(text_of(&block_on(notes.ask(&context, &wanting("body"))).unwrap()), "one");
    assert_eq!(
        text_of(&block_on(notes.page(&context, &checked("body", &visible))).unwrap()),
        "one"
    );
    let [hidden, absent] = ["pay", "zzz"].map(|name| {
        block_on(notes.ask(&context, &wanting(name))).unwrap_err().to_string().replace(name, "")
    });
    assert_eq!(hidden, absent);
    // A caller in the same process can check a request against a schema that it has from elsewhere.
    for request in [checked("pay", &whole), checked("pay", &whole).widened(visible.clone())] {
        assert!(block_on(notes.page(&context, &request)).is_err());
        assert!(block_on(notes.answer(&context, &request)).is_err());
    }
}

#[test]
fn a_failure_with_a_cause_is_hidden_and_leaves_a_record_only_if_it_may_have_written() {
    /// Fails each write, after it has made the write if `writes` is set. It fails each page too.
    struct Failing {
        inner: Arc<dyn Provider>,
        writes: bool,
    }

    #[async_trait]
    impl quadrille_core::wrap::Wrapper for Failing {
        fn inner(&self) -> &dyn Provider {
            &*self.inner
        }

        fn changes_reads(&self) -> bool {
            false
        }

        async fn on_page(&self, _: &Context, _: &CheckedRequest) -> Result<Page, Error> {
            Err(Error::with_cause("cannot read", "pay is 10"))
        }

        async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
            if self.writes {
                self.inner.editor().unwrap().write(context, changes).await?;
            }
            Err(Error::with_cause("cannot write", "pay is 10"))
        }
    }

    for writes in [false, true] {
        let folder = database(NOTES);
        let team = team(&folder, &format!("{HEAD}{}", own_notes_without_pay())).unwrap();
        team.add("notes", Arc::new(Failing { inner: team.sources().remove(0), writes })).unwrap();
        let user = pass(&team, "a", "r");
        // The second write reads a page, to find the rows that match.
        for rows in [key("1"), Rows::Matching(Filter::default())] {
            let error = write(&user, "notes", &set(rows, "body", "new")).unwrap_err();
            assert_eq!(error.to_string(), "the source has failed");
        }
        let activity = rows(&user, ACTIVITY);
        assert_eq!(activity.contains("a edit notes 1 body one new false"), writes, "{activity}");
        assert_eq!(activity.is_empty(), !writes, "{activity}");
    }
}

#[test]
fn a_kind_of_change_that_cannot_be_followed_is_refused_whole() {
    let folder = database(NOTES);
    let user = team(&folder, HEAD).unwrap().operator("a");
    let before = rows(&user, "notes");
    for unfollowed in [
        Change::Restore([1].into()),
        Change::Kept("id".into()),
        Change::Delete(Rows::Numbers([1].into())),
        Change::Delete(Rows::Matching(Filter::default())),
    ] {
        let refusal = write(&user, "notes", &[Change::Delete(key("2")), unfollowed]);
        assert!(matches!(refusal, Err(Error::Refused(_))));
        assert_eq!((rows(&user, "notes"), rows(&user, ACTIVITY)), (before.clone(), String::new()));
    }
}
