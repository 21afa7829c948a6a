// Requests to the web process, with the token that `strikebook web` put in the address.

const TOKEN = "token";
const PATIENCE_MS = 30_000;

export class ApiError extends Error {
  constructor(status, { code, message }) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

/** Moves a token from the address to the tab's storage, so that it is in no bookmark or screenshot. */
export function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get(TOKEN);
  if (token === null) return false;
  sessionStorage.setItem(TOKEN, encodeURIComponent(token));
  history.replaceState(null, "", location.pathname + location.search);
  return true;
}

/** A template tag that escapes each value: path`/api/tickets/${member}`. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export function withQuery(url, values) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) {
    if (value !== "" && value != null) for (const each of [value].flat()) query.append(name, each);
  }
  return String(query) ? `${url}?${query}` : url;
}

/** Returns a good response, or throws an ApiError whose message can be shown. */
export async function request(method, url, { body, accept = "application/json", signal } = {}) {
  const headers = { Accept: accept };
  const token = sessionStorage.getItem(TOKEN);
  if (token) headers.Authorization = `Bearer ${token}`;
  if (body) headers["Content-Type"] = "application/json";
  let response;
  try {
    signal ??= AbortSignal.timeout(PATIENCE_MS);
    response = await fetch(url, { method, headers, body: body && JSON.stringify(body), signal, cache: "no-store" });
  } catch {
    const doubt = method === "GET" ? "" : " The request may still have been carried out.";
    throw new ApiError(0, { code: "unreachable", message: `The exchange did not answer.${doubt}` });
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new ApiError(response.status, answer.error ?? { message: `The exchange answered ${response.status}.` });
}

export const get = async (url) => (await request("GET", url)).json();
export const post = async (url, body) => (await request("POST", url, { body })).json();

/** For a read whose failure the page already shows as a lost link, and which is tried again. */
export const tryGet = (url) => get(url).catch(() => null);
