import { expect, test } from "vitest";
import { startApplication } from "../support/applications.js";
import { assetPaths, newPage, ran, styleOf } from "../support/browser.js";
import { GREEN, logs, SOURCES } from "../support/fixture.js";
import { execute, scratch, sourcesOf, startDev } from "../support/scratch.js";

// Debian's packages are installed for Debian's own interpreter.
const PYTHON = "/usr/bin/python3";

const startPython = (folder, argsFor) => startApplication(PYTHON, argsFor, { cwd: folder.dir });

test("Django's admin, with DEBUG off: init, log in through dev, save a form, and run the unminified sources", async () => {
  const folder = scratch();
  const python = async (...args) => {
    const { status, stdout, stderr } = await execute(PYTHON, args, {
      cwd: folder.dir,
      env: { ...process.env, DJANGO_SUPERUSER_PASSWORD: "a test password" },
    });
    expect(status, stderr).toBe(0);
    return stdout.trim();
  };
  await python("-m", "django", "startproject", "shop", ".");
  folder.write({
    "shop/settings.py": `${folder.read("shop/settings.py")}\nDEBUG = False\nALLOWED_HOSTS = ["127.0.0.1"]\n`,
  });
  await python("manage.py", "migrate");
  await python("manage.py", "createsuperuser", "--noinput", "--username", "admin", "--email", "admin@example.invalid");
  const upstream = await startPython(folder, (port) => [
    "manage.py",
    "runserver",
    "--insecure",
    "--noreload",
    `127.0.0.1:${port}`,
  ]);

  const tree = `${await python("-c", "import django; print(django.__path__[0])")}/contrib/admin/static`;
  await folder.ok("init", tree);
  const sources = ["jquery/jquery.js", "xregexp/xregexp.js"].map((name) => `/static/admin/js/vendor/${name}`);
  expect(Object.values(sourcesOf((await folder.ok("manifest")).stdout)).flat()).toEqual(
    expect.arrayContaining(sources),
  );

  const [dev, page] = await Promise.all([startDev(folder, "--proxy", upstream), newPage()]);
  await page.goto(`${dev.origin}/admin/auth/group/add/`);
  await page.fill("#id_username", "admin");
  await page.fill("#id_password", "a test password");
  await page.click("[type=submit]");
  await page.waitForURL(`${dev.origin}/admin/auth/group/add/`);
  expect(await assetPaths(page)).toEqual(expect.arrayContaining(sources.map((path) => path.replace(/js$/, "min.js"))));

  await page.goto(`${page.url()}?rejuice=on`, { waitUntil: "commit" });
  await page.waitForURL(`${dev.origin}/admin/auth/group/add/`);
  expect(await assetPaths(page)).toEqual(expect.arrayContaining(sources));
  expect(await page.evaluate("[String(django.jQuery), String(XRegExp)]")).toEqual([
    expect.stringContaining("selector, context"),
    expect.stringContaining("pattern, flags"),
  ]);
  await page.fill("#id_name", "Pressers");
  await page.click("[name=_save]");
  expect(await page.innerText(".messagelist")).toMatch(/Pressers.*was added/);
  expect([new URL(page.url()).origin, page.messages]).toEqual([dev.origin, []]);
});

test("a Pyramid application that publishes only /static, writes absolute URLs, and shares its ini with rejuice", async () => {
  const folder = scratch({
    "shop/__init__.py": `from pyramid.config import Configurator
from pyramid.response import Response

def home(request):
    urls = request.static_url("shop:static/app.min.css"), request.static_url("shop:static/app.min.js")
    return Response('<link rel="stylesheet" href="%s"><script src="%s"></script><p>shop</p>' % urls)

def main(global_config, **settings):
    config = Configurator(settings=settings)
    config.add_static_view("static", "shop:static", cache_max_age=3600)
    config.add_view(home)
    return config.make_wsgi_app()
`,
    "shop/static/a.js": logs("a"),
    "shop/static/b.js": `// @depends a.js\n${logs("b")}`,
    "shop/static/app.css": "p { color: green }",
    "development.ini": `[app:main]
use = call:shop:main

[filter:rejuice]
use = egg:gf.rejuice#develjuice
url_prefix = /static
filepath = egg:shop/static
app.min.js = b.js
app.min.css = app.css

[server:main]
use = egg:pyramid#wsgiref
host = 127.0.0.1
port = %(http_port)s

[formatter_generic]
format = %(asctime)s %(message)s
`,
  });
  await folder.ok("development.ini", "filter:rejuice", "--python", PYTHON);
  const upstream = await startPython(folder, (port) => [
    "-m",
    "pyramid.scripts.pserve",
    "development.ini",
    `http_port=${port}`,
  ]);
  expect(await (await fetch(upstream)).text()).toContain(`src="${upstream}/static/app.min.js"`);

  const [dev, page] = await Promise.all([
    startDev(folder, "development.ini", "--proxy", upstream, "--python", PYTHON),
    newPage(),
  ]);
  await page.goto(`${dev.origin}/?rejuice=on`, { waitUntil: "commit" });
  await page.waitForURL(`${dev.origin}/`);
  expect([await assetPaths(page), await ran(page), await styleOf(page)]).toEqual([
    ["/static/app.css", "/static/a.js", "/static/b.js"],
    SOURCES,
    GREEN,
  ]);
});
