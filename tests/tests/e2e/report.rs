//! The HTML page, in a headless browser, and the JUnit file.

use crate::project::Project;

const BROWSER_FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync --window-size=1280,900 --dump-dom";

#[cfg(unix)]
fn is_root(project: &Project) -> bool {
    use std::os::unix::fs::MetadataExt;
    project.path("Cargo.toml").metadata().unwrap().uid() == 0
}

#[cfg(not(unix))]
fn is_root(_: &Project) -> bool {
    false
}

/// Runs `checks` on the page, after the page's own script.
fn browse(project: &Project, page: &str, checks: &str) {
    let script = format!(
        "<script>{}\ncheck({checks});</script></body>",
        include_str!("report.js")
    );
    project.write("checked.html", &page.replace("</body>", &script));
    let profile = format!("--user-data-dir={}", project.path("profile").display());
    let file = format!("file://{}", project.path("checked.html").display());
    let mut arguments: Vec<_> = BROWSER_FLAGS.split(' ').chain([&*profile, &file]).collect();
    // It does not start as root otherwise.
    arguments.extend(is_root(project).then_some("--no-sandbox"));
    let browser = std::env::var("CHROMIUM").unwrap_or("chromium".to_owned());
    let dom = project.program(&browser, &arguments).exits(0).stdout;
    assert_eq!(dom.split(['«', '»']).nth(1), Some("passed"), "{dom:.2000}");
}

#[test]
fn the_page_works_in_a_browser() {
    let project = Project::fixture("press", "page");
    project.chaincover("").exits(0);
    project
        .chaincover("report --period 0.1 -o page.html")
        .exits(0);
    let page = project.read("page.html");
    assert!(page.contains("The chains are those of tests/chaincover/press.rs"));
    assert!(!page.contains("http://") && !page.contains("https://"));
    browse(&project, &page, "press, longChain");
}

#[test]
fn the_page_shows_the_committed_chain_while_it_is_complete() {
    let project = Project::fixture("dimmer", "page-committed");
    project.chaincover("").exits(0);
    let file = "tests/chaincover/dimmer.rs";
    project.replace(
        file,
        "chain.finish()",
        "chain.step(Knob::Down);\nchain.finish()",
    );
    let committed = project.read(file);
    project.chaincover("report -o page.html").exits(0);
    assert!(
        project
            .read("page.html")
            .contains("1 chain, 8 steps (lower bound 7)")
    );

    project.replace("src/lib.rs", "5", "9");
    project
        .chaincover("report -o page.html")
        .exits(0)
        .says("they do not cover `stops_at_top`");
    assert!(
        project
            .read("page.html")
            .contains("1 chain, 11 steps (minimal)")
    );
    assert_eq!(project.read(file), committed);

    project.write("src/lib.rs", "compile_error!(\"<broken>\");");
    project.chaincover("report -o page.html").exits(2);
    assert!(project.read("page.html").contains("<b>error</b> dimmer"));
}

#[test]
fn junit_has_a_case_for_each_verdict() {
    let project = Project::fixture("press", "junit");
    let written = |words: &str, status| {
        project
            .chaincover(&format!("{words} --junit out/junit.xml"))
            .exits(status);
        project.read("out/junit.xml")
    };
    let xml = written("verify", 0);
    assert!(
        xml.contains(r#"<testsuite name="press::Press" tests="2" failures="0" errors="0""#),
        "{xml}"
    );

    project.replace("src/lib.rs", "(Motion::Ahead, f64", "(Motion::Still, f64");
    let xml = written("", 1);
    let failure = r#"name="heavy_pushes_ahead"><failure type="violated" message="violated: &lt;a &amp; b&gt;"#;
    assert!(xml.contains(failure) && xml.contains("6 × Wait"), "{xml}");
    assert!(
        xml.contains(r#"tests="2" failures="1""#) && !xml.contains('\u{1b}'),
        "{xml}"
    );

    project.replace("src/lib.rs", "press.waited == 6", "press.waited == 5");
    let xml = written("check", 1);
    assert!(xml.contains(r#"<failure type="uncovered""#), "{xml}");

    let xml = written("--model Missing", 2);
    assert!(
        xml.contains(r#"errors="1""#) && xml.contains("there is no model"),
        "{xml}"
    );
}
