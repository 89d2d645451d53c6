//! A Scarb package's folder in place of its executable.

use cairo_lang_casm::casm;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Outcome, Sandbox, VERIFY};

/// An executable that writes out `value`.
fn writer(value: u32) -> String {
    let code = casm! {
        [ap + 0] = value, ap++;
        [ap + -1] = [[fp + -3] + 0];
        [ap + 0] = [fp + -3] + 1, ap++;
        ret;
    };
    Assembler::new(&["output"]).code(code).executable()
}

/// Packages on disk. Each built file is another program, so that a hash tells which was taken.
struct Tree {
    sandbox: Sandbox,
    variables: Vec<(&'static str, String)>,
    files: u32,
}

impl Tree {
    fn new() -> Self {
        Self { sandbox: Sandbox::new(), variables: Vec::new(), files: 0 }
    }

    fn manifest(&self, folder: &str, text: &str) {
        self.sandbox.write(&format!("{folder}/Scarb.toml"), text);
    }

    /// A package with one executable target, and then `more`.
    fn package(&self, folder: &str, name: &str, more: &str) {
        self.manifest(folder, &format!("[package]\nname = '{name}'\n[executable]\n{more}"));
    }

    fn build(&mut self, stem: &str) -> String {
        self.files += 1;
        self.sandbox.write(&format!("{stem}.executable.json"), writer(self.files)).into()
    }

    /// `line` has a folder and then options.
    fn hash_of(&self, line: &str) -> Outcome {
        let arguments: Vec<_> = ["--hash-of"].into_iter().chain(line.split(' ')).collect();
        let mut command = self.sandbox.command(&*VERIFY, &arguments);
        command.envs(self.variables.iter().cloned()).output().unwrap().into()
    }

    #[track_caller]
    fn takes(&self, line: &str, file: &str) {
        let hash = self.hash_of(file).succeeds().stdout;
        assert_eq!(self.hash_of(line).exits(0, &[file]).stdout, hash);
    }

    #[track_caller]
    fn refuses(&self, line: &str, phrases: &[&str]) {
        self.hash_of(line).exits(2, phrases);
    }
}

#[test]
fn a_package_stands_for_its_only_executable() {
    let mut tree = Tree::new();
    tree.package("app", "app", "");
    tree.sandbox.prove(&["app"]).exits(2, &["no built executable", "scarb build"]);

    let file = tree.build("app/target/dev/app");
    tree.sandbox.write("app/target/dev/app.executable.sierra.json", "{}");
    tree.sandbox.write("app/target/dev/._app.executable.json", "");
    assert_eq!(tree.sandbox.claim("app", &[])["output"], json!(["1"]));
    for folder in ["app/", "app/target", "app/target/dev"] {
        tree.takes(folder, &file);
    }
    tree.sandbox.prove(&["app", "-o", &file]).exits(2, &["one of the input files"]);

    let release = tree.build("app/target/release/app");
    tree.sandbox.prove(&["app"]).exits(2, &["2 built executables", "--profile", &file, &release]);
    tree.sandbox.verify(&["proof.bin", "--program", "app"]).exits(2, &[&file, &release]);
}

#[test]
fn both_commands_take_a_name_and_a_profile() {
    let mut tree = Tree::new();
    tree.package("app", "app", "[[target.executable]]\nname = 'tool'");
    tree.build("app/target/dev/app");
    tree.refuses("app", &["`app`, `tool`", "--executable-name"]);
    tree.refuses("app --executable-name tool", &["no built executable"]);
    tree.refuses("app --executable-name other", &["no executable target `other`"]);

    tree.build("app/target/dev/tool");
    let file = tree.build("app/target/release/tool");
    tree.sandbox.prove(&["app", "--executable-name=tool", "--profile=release"]).succeeds();
    let verify = |profile: &str| {
        let line = ["proof.bin", "--json", "--program=app", "--executable-name=tool", profile];
        tree.sandbox.verify(&line)
    };
    assert_eq!(verify("--profile=release").succeeds().json()["output"], json!(["3"]));
    verify("--profile=dev").exits(1, &[]);

    tree.takes("app/target --executable-name tool --profile release", &file);
    tree.takes("app/target/release --profile release", &file);
    tree.refuses("app/target/release --profile dev", &["name and profile", &file]);
    tree.refuses("app/target/release --executable-name app", &["name and profile", &file]);
    tree.refuses(&format!("{file} --profile dev"), &["--profile", "is not a folder"]);
}

#[test]
fn a_profile_is_one_that_the_workspace_has() {
    let mut tree = Tree::new();
    tree.manifest(".", "[workspace]\nmembers = ['app']\n[profile.audit]");
    tree.package("app", "app", "[profile.ignored]");
    tree.build("target/ignored/app");
    tree.refuses("app", &["no built executable"]);
    tree.refuses("app --profile ignored", &["no profile `ignored`", "`audit`"]);

    let audit = tree.build("target/audit/app");
    tree.takes("app", &audit);
    tree.variables = vec![("SCARB_PROFILE", "dev".into())];
    tree.refuses("app", &["no built executable"]);
    let dev = tree.build("target/dev/app");
    tree.takes("app", &dev);
    tree.takes("target", &dev);
    tree.takes("app --profile audit", &audit);
    tree.takes("target/audit", &audit);
}

#[test]
fn the_target_folder_can_be_elsewhere() {
    let mut tree = Tree::new();
    tree.package("app", "app", "");
    tree.build("app/target/dev/app");
    tree.build("out/dev/another_package");
    let absolute = tree.sandbox.path("out").to_str().unwrap().to_owned();
    tree.variables = vec![("SCARB_TARGET_DIR", absolute)];
    tree.refuses("app", &["no built executable", "out/dev/app.executable.json"]);
    let file = tree.build("out/dev/app");
    tree.takes("app", &file);

    tree.variables[0].1 = "out".into();
    tree.takes("app", &file);
    tree.build("app/out/dev/app");
    tree.refuses("app", &["SCARB_TARGET_DIR is relative"]);
    tree.variables[0].1.clear();
    tree.refuses("app", &["SCARB_TARGET_DIR is empty"]);
}

#[test]
fn a_target_is_found_in_every_spelling() {
    for target in [
        "[executable]\nname='run' # name = 'app'",
        "executable = { name = \"run\" }",
        "executable.name = \"r\\u0075n\"",
        "[[target.executable]]\n\"name\" = '''run'''",
        "target = { executable = [{ name = 'run', function = 'app::main' }] }",
        "\u{feff}[executable]\r\nname = 'run'\r\n[lib]\r\nname = 'app'",
    ] {
        let mut tree = Tree::new();
        tree.manifest(".", "workspace.members = ['app']");
        tree.manifest("app", &format!("{target}\n[package]\nname = 'app'"));
        tree.build("target/dev/app");
        tree.refuses("app", &["no built executable"]);
        let file = tree.build("target/dev/run");
        tree.takes("app", &file);
    }
}

#[test]
fn a_package_never_takes_what_it_built_before_a_change() {
    let mut tree = Tree::new();
    tree.build("app/target/dev/old");
    tree.package("app", "new", "");
    tree.refuses("app", &["no built executable"]);
    let alone = tree.build("app/target/dev/new");
    tree.takes("app", &alone);

    tree.manifest(".", "[workspace]\nmembers = ['app']");
    tree.refuses("app", &["no built executable"]);
    let member = tree.build("target/dev/new");
    tree.takes("app", &member);

    tree.manifest("app", "[package]\nname = 'new'\n[lib]");
    tree.refuses("app", &["no executable target", "[executable]"]);
}

#[test]
fn a_member_of_a_workspace_gets_only_its_own_executable() {
    let mut tree = Tree::new();
    tree.manifest(".", "[workspace]\nmembers = ['crates/*']");
    tree.package("crates/a", "first", "");
    tree.manifest("crates/library", "[package]\nname = 'library'");
    tree.sandbox.write("crates/README.md", "");
    let first = tree.build("target/dev/first");
    tree.takes(".", &first);

    tree.package("crates/b", "b", "name = 'second'\n[tool.other]\nname = 'first'");
    tree.refuses("crates/b", &["no built executable"]);
    tree.refuses(".", &["`first`, `second`"]);
    let second = tree.build("target/dev/second");
    tree.takes("crates/a", &first);
    tree.takes("crates/b", &second);
    tree.takes(". --executable-name second", &second);
    tree.refuses("crates/a --executable-name second", &["no executable target `second`"]);

    tree.package("crates/c", "c", "name = 'first'");
    tree.refuses("crates/a", &["`first` has the name of one in", "crates/c/Scarb.toml"]);
}

#[test]
fn a_root_package_is_not_its_members() {
    let mut tree = Tree::new();
    tree.package(".", "root", "[workspace]\nmembers = ['member']");
    tree.package("member", "member", "");
    let member = tree.build("target/dev/member");
    tree.refuses(".", &["no built executable"]);
    let root = tree.build("target/dev/root");
    tree.takes(".", &root);
    tree.takes("member", &member);

    tree.manifest(".", "[package]\nname = 'root'\n[workspace]\nmembers = ['member']");
    tree.refuses(".", &["no executable target", "/member"]);
}

#[test]
fn only_the_nearest_workspace_can_have_a_package() {
    let mut tree = Tree::new();
    tree.manifest(".", "[workspace]\nmembers = ['all/*', 'inner/app', 'plain/app']");
    tree.manifest("inner", "[workspace]");
    tree.manifest("plain", "[package]\nname = 'plain'\ndescription = '''\n[workspace]\n'''");
    for (folder, name, target) in [
        ("unlisted", "a", "unlisted/target"),
        ("all/.hidden", "b", "all/.hidden/target"),
        ("all/too/deep", "c", "all/too/deep/target"),
        ("inner/app", "d", "inner/app/target"),
        ("plain/app", "e", "target"),
    ] {
        tree.package(folder, name, "");
        for place in ["target", "inner/target", "plain/target", &format!("{folder}/target")] {
            tree.build(&format!("{place}/dev/{name}"));
        }
        tree.takes(folder, &format!("{target}/dev/{name}.executable.json"));
    }
}

#[cfg(unix)]
#[test]
fn a_link_to_a_member_is_that_member() {
    let mut tree = Tree::new();
    tree.manifest("all", "[workspace]\nmembers = ['./crates/../crates/app/']");
    tree.package("all/crates/app", "app", "");
    tree.build("all/crates/app/target/dev/app");
    let file = tree.build("all/target/dev/app");
    std::os::unix::fs::symlink("all/crates/app", tree.sandbox.path("link")).unwrap();
    tree.takes("link", &file);
}

#[test]
fn a_manifest_that_cannot_be_understood_is_refused() {
    let mut tree = Tree::new();
    tree.build("app/target/dev/app");
    for (text, cause) in [
        ("[package]\nname = 'app'\n[executable", "at line 3"),
        ("[package]\nname.workspace = true\n[executable]", "expected a string"),
        ("[package]\nname = 'app'\n[target.executable]", "expected a sequence"),
        ("[package]\nname = 'app'\n[executable]\nname = \"../\\u001b\"", "cannot name a target"),
        ("[executable]\nname = 'app'", "neither [package] nor [workspace]"),
        ("[workspace]\nmembers = ['a/***']", "`a/***` cannot be listed"),
        (&" ".repeat(2 << 20), "limit of 1 MiB"),
    ] {
        tree.manifest("app", text);
        tree.refuses("app", &["app/Scarb.toml cannot be used", cause]);
    }
    // It might be that of the package's workspace.
    tree.package("app", "app", "");
    tree.manifest(".", "[workspace");
    tree.refuses("app", &["Scarb.toml cannot be used", "at line 1"]);
}

#[test]
fn the_folder_of_a_run_says_what_it_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("execution1/prover_input.json", "{}");
    sandbox.prove(&["execution1"]).exits(2, &["for Stwo", "package's folder"]);
    sandbox.write("execution2/cairo_pie.zip", "");
    sandbox.prove(&["execution2"]).exits(2, &["cairo_pie.zip", "`cairo-prove PIE`"]);
}

#[cfg(unix)]
#[test]
fn another_user_cannot_claim_a_package_for_a_workspace() {
    let mut tree = Tree::new();
    tree.package("shared/app", "app", "");
    tree.manifest("shared", "[workspace]\nmembers = ['app']");
    let built = tree.build("shared/target/dev/app");
    tree.takes("shared/app", &built);
    // Only the superuser can give a file away.
    if std::os::unix::fs::chown(tree.sandbox.path("shared/Scarb.toml"), Some(54_321), None).is_ok()
    {
        tree.refuses("shared/app", &["belongs to another user"]);
    }
}
