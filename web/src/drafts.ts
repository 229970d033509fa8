// The user's own programs, in the browser's storage.

import { type Work, workFrom } from "./work";

export interface Draft {
  key: string;
  work: Work;
  savedAt: number;
}

const PREFIX = "imp-playground/draft/";
const OPEN_KEY = "imp-playground/open";

export class Drafts {
  /** The draft that edits go to, with what this tab last saw of it. */
  private current?: { key: string; stored: string | null };

  get currentKey(): string | undefined {
    return this.current?.key;
  }

  /** The newest first. */
  list(): Draft[] {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
      return keys.flatMap(read).sort((a, b) => b.savedAt - a.savedAt);
    } catch {
      return [];
    }
  }

  /** The draft that this tab had before a reload, or else the newest. */
  latest(): Draft | undefined {
    const drafts = this.list();
    return drafts.find(({ key }) => key === sessionStorage.getItem(OPEN_KEY)) ?? drafts[0];
  }

  open({ key }: Draft): void {
    this.current = { key, stored: localStorage.getItem(key) };
    sessionStorage.setItem(OPEN_KEY, key);
  }

  /** The next save starts a new draft. */
  close(): void {
    this.current = undefined;
  }

  /** Tells whether the browser took it. */
  save(work: Work): boolean {
    try {
      // If another tab has written to this draft, both versions are kept.
      const key = this.unchangedKey() ?? PREFIX + Math.random().toString(36).slice(2);
      const stored = JSON.stringify({ ...work, savedAt: Date.now() });
      localStorage.setItem(key, stored);
      this.current = { key, stored };
      sessionStorage.setItem(OPEN_KEY, key);
      return true;
    } catch {
      return false;
    }
  }

  deleteCurrent(): void {
    const key = this.unchangedKey();
    if (key) localStorage.removeItem(key);
    this.close();
  }

  /** The current draft's, unless another tab has written to it. */
  private unchangedKey(): string | undefined {
    const { current } = this;
    return current && localStorage.getItem(current.key) === current.stored
      ? current.key
      : undefined;
  }
}

function read(key: string): Draft[] {
  try {
    const stored = JSON.parse(localStorage.getItem(key) ?? "") as Record<string, unknown>;
    return [{ key, work: workFrom(stored), savedAt: Number(stored.savedAt) || 0 }];
  } catch {
    return [];
  }
}
