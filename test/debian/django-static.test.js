import { expect, test } from "vitest";
import { startApplication } from "../support/applications.js";
import { ranNow, styleOf } from "../support/browser.js";
import { feature, repository } from "../support/checkout.js";
import { BLUE, GREEN, svg } from "../support/fixture.js";
import { WAYS } from "../support/ways.js";

const sheet = (colour) => `.shop-header { margin: 0 auto; max-width: 60em }
.shop-header .shop-title { font-size: 22px; letter-spacing: 1px }
p { color: ${colour}; background: url("../img/logo.svg") }
`;

test("Django with django-compressor and hashed static files runs the application's own, one edited before the start", async () => {
  const folder = repository({
    ".gitignore": "/collected\n__pycache__\n",
    "shop/__init__.py": "",
    ...Object.fromEntries(["menu", "tabs", "chat"].map((name) => [`shop/static/shop/js/${name}.js`, feature(name)])),
    "shop/static/shop/css/base.css": sheet("green"),
    "shop/static/shop/img/logo.svg": svg(5),
    "shop/templates/home.html": `{% load compress static %}<!doctype html>
{% compress css %}<link rel="stylesheet" href="{% static 'shop/css/base.css' %}">{% endcompress %}
{% compress js %}<script src="{% static 'shop/js/menu.js' %}"></script><script src="{% static 'shop/js/tabs.js' %}"></script>{% endcompress %}
<script src="{% static 'shop/js/chat.js' %}"></script><p>shop`,
    "manage.py": `from django.conf import settings
from django.core.management import execute_from_command_line
from django.shortcuts import render
from django.urls import path, re_path
from django.views.static import serve

settings.configure(
    SECRET_KEY="not a secret", ALLOWED_HOSTS=["127.0.0.1"], ROOT_URLCONF=__name__,
    INSTALLED_APPS=["django.contrib.staticfiles", "compressor", "shop"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    STATIC_URL="/static/", STATIC_ROOT="collected",
    STATICFILES_STORAGE="django.contrib.staticfiles.storage.ManifestStaticFilesStorage",
    STATICFILES_FINDERS=["django.contrib.staticfiles.finders.AppDirectoriesFinder", "compressor.finders.CompressorFinder"],
)
urlpatterns = [
    path("", lambda request: render(request, "home.html")),
    re_path("^static/(?P<path>.*)", serve, {"document_root": "collected"}),
]
execute_from_command_line(["manage.py", "collectstatic", "--noinput"])
execute_from_command_line()
`,
  });
  const server = (port) => ["manage.py", "runserver", "--noreload", "--nostatic", `127.0.0.1:${port}`];
  const origin = await startApplication("/usr/bin/python3", server, { cwd: folder.dir });
  const edit = (name) =>
    folder.write({ [`shop/static/shop/js/${name}.js`]: feature(name).replace(`push("${name}")`, 'push("edited")') });
  edit("tabs");

  const { page, command } = await WAYS.dev({ folder, origin });
  await expect.poll(() => ranNow(page)).toEqual(["menu", "edited", "chat"]);
  await command.waitFor(/found +\/static\/CACHE\/css\/\S+: shop\/static\/shop\/css\/base\.css/);
  edit("chat");
  await expect.poll(() => ranNow(page)).toEqual(["menu", "edited", "edited"]);
  expect(await styleOf(page)).toBe(GREEN);

  folder.write({ "shop/static/shop/css/base.css": sheet("blue") });
  await expect.poll(() => styleOf(page)).toBe(BLUE);
  const image = (await styleOf(page, "backgroundImage")).slice(5, -2);
  expect(await page.evaluate(async (url) => (await fetch(url)).text(), image)).toBe(svg(5));
  expect(command.output).not.toMatch(/collected|differs|warning/);
});
