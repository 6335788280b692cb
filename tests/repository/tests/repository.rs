//! No source files import each other in a circle, and the manual's links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use pacsat_repository::{broken_links, circles};
use tempfile::TempDir;

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().join(path)
}

fn made_up(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

mod imports {
    use super::*;

    #[track_caller]
    fn assert_no_circles(root: &str) {
        let found = circles(&in_repository(root));
        assert!(found.is_empty(), "circles under {root}:\n\n{}\n", found.join("\n\n"));
    }

    fn circles_among(files: &[(&str, &str)]) -> Vec<String> {
        circles(&made_up(files).path().join("lib.rs"))
    }

    #[test]
    fn the_daemon_has_no_circles() {
        assert_no_circles("daemon/src/main.rs");
    }

    #[test]
    fn the_ground_and_host_libraries_have_no_circles() {
        assert_no_circles("ground/src/lib.rs");
        assert_no_circles("host/src/lib.rs");
        assert_no_circles("web/src/lib.rs");
    }

    #[test]
    fn the_pacsat_command_has_no_circles() {
        assert_no_circles("ground/src/bin/pacsat/main.rs");
    }

    #[test]
    fn the_flight_software_has_no_circles() {
        assert_no_circles("flight/src/lib.rs");
    }

    #[test]
    fn the_mailbox_has_no_circles() {
        assert_no_circles("mailbox/src/lib.rs");
        assert_no_circles("bbs/src/lib.rs");
    }

    #[test]
    fn each_circle_is_named() {
        let found = circles_among(&[
            ("lib.rs", "mod a; mod b; mod c; mod d;"),
            ("a.rs", "use crate::{b::B, d::D};"),
            ("b.rs", "fn f() { super::c::g() }"),
            ("c.rs", "mod inline { fn g() { println!(\"{}\", super::super::a::A) } }"),
            ("d/mod.rs", "mod e; fn f() { e::g() }"),
            ("d/e.rs", "use super::*;"),
        ]);
        let of_three = "a.rs -> b.rs, b.rs -> c.rs, c.rs -> a.rs";
        assert_eq!(found, [of_three, "d/e.rs -> d/mod.rs, d/mod.rs -> d/e.rs"]);
    }

    #[test]
    fn a_name_that_comes_through_a_parent_imports_the_parent() {
        let with = |b| {
            let root = "mod a; mod b; pub use a::A; pub use self::b::B;";
            circles_among(&[("lib.rs", root), ("a.rs", "pub struct A;"), ("b.rs", b)])
        };
        assert_eq!(with("use crate::A;"), ["b.rs -> lib.rs, lib.rs -> b.rs"]);
        assert_eq!(with("use crate::a::A;"), [""; 0]);
    }

    #[test]
    fn a_path_is_followed_through_an_imported_module() {
        let found = circles_among(&[
            ("lib.rs", "mod a; mod b;"),
            ("a.rs", "use crate::b::{self as other}; type A = other::c::C;"),
            ("b.rs", "pub mod c;"),
            ("b/c.rs", "use crate::a::A;"),
        ]);
        assert_eq!(found, ["a.rs -> b/c.rs, b/c.rs -> a.rs"]);
    }

    #[test]
    fn declarations_visibility_and_tests_import_nothing() {
        let found = circles_among(&[
            ("lib.rs", "mod a; mod b; use a::A;"),
            ("a.rs", "pub(super) struct A; #[cfg(test)] mod tests { use crate::Root; }"),
            ("b.rs", "use crate::Root; use std::fs;"),
        ]);
        assert_eq!(found, [""; 0]);
    }
}

mod links {
    use super::*;

    fn manual() -> Vec<PathBuf> {
        let files = fs::read_dir(in_repository("docs")).unwrap().map(|file| file.unwrap().path());
        files.filter(|path| path.extension().is_some_and(|ending| ending == "md")).collect()
    }

    #[test]
    fn every_link_resolves() {
        let mut broken = Vec::new();
        for page in manual().into_iter().chain(["README.md", "CONTRIBUTING.md"].map(in_repository))
        {
            for link in broken_links(&page) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
        assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
    }

    #[test]
    fn the_readme_lists_every_page() {
        let readme = fs::read_to_string(in_repository("README.md")).unwrap();
        for page in manual() {
            let link = format!("](docs/{})", page.file_name().unwrap().display());
            assert!(readme.contains(&link), "the README does not list {}", page.display());
        }
    }

    #[test]
    fn a_missing_file_or_heading_is_found() {
        let good =
            "[a](b.md) [a](b.md#the-link-key-v2) [a](b.md#twice-1) [a](#top) <http://a.test>";
        let bad = "[a](c.md) ![a](c.png) [a](b.md#top) [a](b.md#twice-2) [a](b.md#code)";
        let folder = made_up(&[
            ("a.md", &format!("# Top\n{good}\n\n{bad}")),
            ("b.md", "# The `[link]` key, v2\n## Twice\n## Twice\n```\n# code\n```"),
        ]);
        let broken = broken_links(&folder.path().join("a.md"));
        assert_eq!(broken, ["c.md", "c.png", "b.md#top", "b.md#twice-2", "b.md#code"]);
    }
}
