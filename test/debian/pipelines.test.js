// Asset pipelines that join a project's files with code from elsewhere.
import { expect, test } from "vitest";
import { startApplication, succeed } from "../support/applications.js";
import { initAndVerify, valueIn } from "../support/in-part.js";
import { scratch } from "../support/scratch.js";
import { WAYS } from "../support/ways.js";
import { widget } from "../support/widgets.js";

const commented = (name) => widget(name).replace("container.hidden", "/* as written */ container.hidden");
const IS_ON_SOURCES = '[menuClose, tabsClose].every((close) => String(close).includes("as written"))';
const edit = (folder, file) => folder.write({ [file]: folder.read(file).replace('push("tabs")', 'push("edited")') });

test("django-compressor, with an inline block that has a value for each user", async () => {
  const folder = scratch({
    ".gitignore": "collected\n",
    "static/js/menu.js": commented("menu"),
    "static/js/tabs.js": commented("tabs"),
    "templates/home.html": `{% load compress static %}<!doctype html>
{% compress js %}
<script src="{% static 'js/menu.js' %}"></script>
<script>var CUSTOMER = { name: "{{ name|escapejs }}" }; ran.push(CUSTOMER.name);</script>
<script src="{% static 'js/tabs.js' %}"></script>
{% endcompress %}<p>shop`,
    "shop.py": `from django.conf import settings
from django.core.management import execute_from_command_line
from django.shortcuts import render
from django.urls import path, re_path
from django.views.static import serve

settings.configure(
    SECRET_KEY="not a secret", ALLOWED_HOSTS=["127.0.0.1"], ROOT_URLCONF=__name__,
    INSTALLED_APPS=["django.contrib.staticfiles", "compressor"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": ["templates"], "APP_DIRS": True}],
    STATIC_URL="/static/", STATIC_ROOT="collected", STATICFILES_DIRS=["static"],
    STATICFILES_FINDERS=["django.contrib.staticfiles.finders.FileSystemFinder", "compressor.finders.CompressorFinder"],
)
urlpatterns = [
    path("", lambda request: render(request, "home.html", {"name": request.COOKIES.get("name", "guest")})),
    re_path("^static/(?P<path>.*)", serve, {"document_root": "collected"}),
]
execute_from_command_line(["shop.py", "collectstatic", "--noinput"])
execute_from_command_line()
`,
  });
  await succeed("sh", ["-c", "git init --quiet && git add ."], { cwd: folder.dir });
  const server = (port) => ["shop.py", "runserver", "--noreload", "--nostatic", `127.0.0.1:${port}`];
  const origin = await startApplication("/usr/bin/python3", server, { cwd: folder.dir });
  const { page, command } = await WAYS.dev({ folder, origin });
  await valueIn(page, `${IS_ON_SOURCES} && ran.join()`).toBe("menu,guest,tabs");

  const original = folder.read("static/js/tabs.js");
  edit(folder, "static/js/tabs.js");
  await valueIn(page, "ran.join()").toBe("menu,guest,edited");
  // Another user's bundle has another URL.
  await page.evaluate('document.cookie = "name=buyer"; location.reload()');
  await valueIn(page, "ran.join()").toBe("menu,buyer,edited");

  await command.stop();
  folder.write({ "static/js/tabs.js": original });
  expect(await initAndVerify(folder, `${origin}/`)).toMatch(/menu\.js[\s\S]*tabs\.js/);
});

test("Sprockets, with a gem's jQuery and an .erb file", async () => {
  const folder = scratch({
    "assets/application.js": "//= require jquery\n//= require menu\n//= require settings\n//= require tabs\n",
    "assets/menu.js": commented("menu"),
    "assets/settings.js.erb": 'var SHOP = { opens: <%= 4 + 5 %> };\nran.push(jQuery.trim(" at " + SHOP.opens));\n',
    "assets/tabs.js": commented("tabs"),
    "config.ru": `require "sprockets"


assets = Sprockets::Environment.new
["assets", "/usr/share/ruby-rails-assets-jquery/app/assets/javascripts"].each { |path| assets.append_path(path) }
map("/assets") { run assets }
page = ->(_) { [200, { "Content-Type" => "text/html" }, [%(<!doctype html><script src="/assets/#{assets["application.js"].digest_path}"></script><p>shop)]] }
map("/") { run page }
`,
  });
  const server = (port) => ["--server", "webrick", "--host", "127.0.0.1", "--port", String(port)];
  const origin = await startApplication("rackup", server, { cwd: folder.dir });
  // The server keeps to its own copy, as a deployed one does.
  const checkout = scratch(
    Object.fromEntries(folder.list("assets").map((name) => [`assets/${name}`, folder.read(`assets/${name}`)])),
  );
  expect(await initAndVerify(checkout, `${origin}/`)).toMatch(/menu\.js[\s\S]*tabs\.js/);

  checkout.remove("rejuice.ini");
  const { page, command } = await WAYS.dev({ folder: checkout, origin });
  await command.waitFor(/in part/);
  await valueIn(page, "ran.join()").toBe("menu,at 9,tabs");
  edit(checkout, "assets/tabs.js");
  await valueIn(page, "ran.join()").toBe("menu,at 9,edited");
});
