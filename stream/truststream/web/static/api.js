// Calls to the worker's API, for the community on show. A failure throws an error, which has the
// HTTP `status` if the worker answered.

import { here, query } from "./address.js";

const TIMEOUT_MS = 30_000;
const REPEAT_MS = 300;
const MAX_QUERY_LENGTH = 4000;

export const endpoint = (path, parameters = {}) =>
  `api/v1/${path}?${query({ community: here().community, ...parameters })}`;

async function request(url, options = {}) {
  let response, body;
  try {
    response = await fetch(url, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
    body = await response.json();
  } catch {
    throw new Error("the worker does not answer");
  }
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return { status: response.status, body };
}

export const api = async (path, parameters) => (await request(endpoint(path, parameters))).body;

/** For the endpoints that belong to no community. */
export const globalApi = async (path) => (await request(`api/v1/${path}`)).body;

const posting = (events) => ({
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify(events),
});

/** The events must name their community. */
export const send = (events) => request("api/v1/events", posting(events));

/**
 * A question that may take long, and is repeated until its answer is ready. `onProgress` is told
 * how far it has got, and returns false to give up: the result is then null.
 */
export async function longApi(path, parameters, onProgress, events) {
  const url = endpoint(path, parameters);
  for (;;) {
    const { status, body } = await request(url, events && posting(events));
    if (status !== 202) return body;
    if (!onProgress(body)) return null;
    await new Promise((resume) => setTimeout(resume, REPEAT_MS));
  }
}

/** Split ids into lists that each fit in an address. */
export function batches(users) {
  const lists = [];
  let length = Infinity;
  for (const user of new Set(users)) {
    const more = `&${query({ user })}`.length;
    if (length + more > MAX_QUERY_LENGTH) [length, lists[lists.length]] = [0, []];
    length += more;
    lists.at(-1).push(user);
  }
  return lists;
}

export const byUser = (rows) => new Map(rows.map((row) => [row.user, row]));

/** The published scores of those users who have any, by user. */
export async function scoresOf(users) {
  const answers = await Promise.all(batches(users).map((user) => api("scores", { user })));
  return byUser(answers.flatMap((answer) => answer.scores));
}
