// A reader of 0.1.0 rejects a whole view for one unknown value, and silently drops an unknown field. So each domain,
// request kind and proposal kind has a `since` in its table, and a view leaves out what is later than its reader.

/** 1 is what 0.1.0 fully understands, and nothing joins it. Readers of 2 set aside whatever they do not know. */
export type ViewVersion = 1 | 2;

export const VIEW_VERSIONS: readonly ViewVersion[] = [1, 2];

/** For `state`, `pending_summary` and `pending_requests`. The contract of 0.1.0 ignores the field. */
export interface ViewArgs {
  /** 1 by default. */
  view_version?: number;
}

/** What this release's readers pass. */
export const LATEST_VIEW: Readonly<ViewArgs> = { view_version: 2 };
