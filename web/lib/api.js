// Requests to the node.

/** @import { Problem } from "./types.js" */

export class ApiError extends Error {
  /** @param {number} status 0 if the node was not reached. @param {{error: string, problems?: Problem[]}} body */
  constructor(status, body) {
    super(body.error);
    this.status = status;
    this.problems = body.problems ?? [];
  }
}

export const UNREACHABLE = { error: "the node cannot be reached" };

/**
 * @param {string} method
 * @param {string} route After `api/v1/`.
 * @param {unknown} [body] A file or a form is sent as it is, and anything else as JSON.
 * @param {string} [tag] The ETag of the patch that is being changed.
 * @returns {Promise<{value: any, tag: string}>}
 */
export async function request(method, route, body, tag) {
  const json = body !== undefined && !(body instanceof Blob || body instanceof FormData);
  const headers = { ...(json && { "content-type": "application/json" }), ...(tag && { "if-match": tag }) };
  const sent = fetch(`api/v1/${route}`, {
    method,
    headers,
    body: json ? JSON.stringify(body) : /** @type {Blob | FormData | undefined} */ (body),
  });
  const response = await sent.catch(() => Promise.reject(new ApiError(0, UNREACHABLE)));
  const value = await response.json().catch(() => null);
  if (!response.ok) throw new ApiError(response.status, value ?? { error: `the node answered ${response.status}` });
  return { value, tag: response.headers.get("etag")?.replace(/^W\//, "") ?? "" };
}

/** @param {string} route */
export const get = async (route) => (await request("GET", route)).value;
