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

/** The node's refusals all have one shape, so any other is a proxy's. @param {number} status @param {any} body */
export function refusal(status, body) {
  if (typeof body?.error === "string") return new ApiError(status, body);
  if (status === 413) {
    const error =
      "a proxy in front of the node refuses an upload this large: raise its limit (`client_max_body_size` in nginx), or open the node by its own address";
    return new ApiError(status, { error });
  }
  const isGateway = status >= 502 && status <= 504;
  return new ApiError(status, isGateway ? UNREACHABLE : { error: `a proxy in front of the node answered ${status}` });
}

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
  if (!response.ok) throw refusal(response.status, value);
  return { value, tag: response.headers.get("etag")?.replace(/^W\//, "") ?? "" };
}

/** @param {string} route */
export const get = async (route) => (await request("GET", route)).value;
