// The API page: each operation of the OpenAPI document, with its fields and a form to try it.

import { h } from "./dom.js";

const MAX_SHOWN = 100_000;
const list = document.getElementById("operations");
let api;

const resolve = (node) =>
  node.$ref ? node.$ref.split("/").slice(1).reduce((at, name) => at[name], api) : node;

/** A docstring: its lines joined within each paragraph, and `code` set apart. */
const prose = (text = "") =>
  text.replace(/(?<!\n)\n(?![\n-]) */g, " ").split("`")
    .map((part, at) => (at % 2 ? h("code", {}, part) : part));

function typeOf(schema) {
  if (schema.$ref) return schema.$ref.split("/").at(-1);
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" or ");
  if (schema.enum) return schema.enum.join(" | ");
  if (schema.const) return schema.const;
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  const range = "maximum" in schema ? ` from ${schema.minimum} to ${schema.maximum}` : "";
  return [schema.type ?? "anything"].flat().join(" or ") + range;
}

/** The named schemas that this one is, or holds. */
const named = (schema) =>
  schema.$ref ? [schema.$ref] : (schema.anyOf ?? [schema.items || []].flat()).flatMap(named);

/** Each opens on demand, so schemas that refer to each other cannot loop. */
const shapes = (schema) => [...new Set(named(schema))].map(($ref) => {
  const details = h("details", {}, h("summary", {}, h("code", {}, typeOf({ $ref }))));
  details.addEventListener("toggle", () => details.append(fields(resolve({ $ref }))), { once: true });
  return details;
});

const fields = (schema) => h("div", {},
  h("p", { class: "prose" }, prose(schema.description)),
  shapes(schema),
  h("ul", {}, Object.entries(schema.properties ?? {}).map(([name, field]) => h("li", {},
    h("code", {}, name), " ",
    h("span", { class: "quiet" }, typeOf(field), schema.required?.includes(name) ? "" : ", optional"),
    " ", prose(field.description), shapes(field)))));

function control({ name, required, schema }) {
  const made = schema.enum
    ? h("select", {}, ["", ...schema.enum].map((word) => h("option", { value: word }, word || `(${schema.default})`)))
    : schema.type === "array"
      ? h("textarea", { rows: 2, placeholder: "One on each line" })
      : h("input", { placeholder: String(schema.default ?? "") });
  return Object.assign(made, { name, required });
}

async function attempt(method, path, controls, body) {
  const query = new URLSearchParams(controls.flatMap(({ name, value }) =>
    value.split("\n").filter(Boolean).map((line) => [name, line])));
  const url = new URL(`..${path}`, location.href);
  url.search = query;
  const token = document.getElementById("token").value.trim();
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { "Content-Type": "application/json" }) };
  try {
    const response = await fetch(url, { method, headers, body: body?.value });
    const isJson = response.headers.get("Content-Type")?.startsWith("application/json");
    const text = isJson ? JSON.stringify(await response.json(), null, 2) : await response.text();
    const shown = text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}\n… and more` : text;
    return `${method} ${url}\n${response.status} ${response.statusText}\n\n${shown}`;
  } catch (error) {
    return `${method} ${url}\nNo answer: ${error.message}`;
  }
}

function operation(method, path, { operationId, summary, description, parameters, requestBody, responses }) {
  const controls = parameters.map(control);
  const json = requestBody?.content["application/json"];
  const body = json && h("textarea", { class: "body", rows: 6, "aria-label": "Body" }, JSON.stringify(json.example, null, 2));
  const answer = h("pre", { tabindex: 0, "aria-live": "polite" });
  const form = h("form", {},
    parameters.map(({ name, required, description, schema }, at) => h("label", { class: "field" },
      h("span", {}, h("code", {}, name), " ",
        h("span", { class: "quiet" }, typeOf(schema), required ? ", required" : ""), " ", prose(description)),
      controls[at])),
    json && [h("p", {}, requestBody.description), shapes(json.schema), body],
    operationId === "events" && h("p", { class: "caution" }, "This sends real events."),
    h("button", {}, "Send"));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    answer.textContent = await attempt(method, path, controls, body);
  });
  return h("details", { class: "operation", id: operationId },
    h("summary", {}, h("code", { class: `method ${method.toLowerCase()}` }, method),
      h("code", { class: "path" }, path), " ", prose(summary)),
    h("div", {},
      h("p", { class: "prose" }, prose(description.slice(summary.length).trim())),
      h("h2", {}, "Request"), form, answer,
      h("h2", {}, "Responses"),
      h("ul", {}, Object.entries(responses).map(([status, response]) => {
        const { description, content } = resolve(response);
        return h("li", {}, h("code", {}, status), ` ${description}`,
          status <= "400" && shapes(Object.values(content)[0].schema));
      }))));
}

try {
  const response = await fetch("v1/openapi.json");
  api = await response.json();
  if (!response.ok) throw new Error(api.error);
  list.append(...Object.entries(api.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, each]) => operation(method.toUpperCase(), path, each))));
  document.getElementById(location.hash.slice(1))?.setAttribute("open", "");
} catch (error) {
  list.append(h("p", { role: "alert" }, `The description did not load: ${error.message}`));
}
