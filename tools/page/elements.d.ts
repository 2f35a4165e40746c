// The page finds its elements by id or selector, which tells the checker nothing of their kind.

/** An element of the page, with the properties of a control or a link. */
type PageElement = HTMLInputElement & Pick<HTMLAnchorElement, "hash"> & Pick<HTMLDialogElement, "open" | "showModal" | "close" | "returnValue">;

interface ParentNode {
  querySelector(selectors: string): PageElement | null;
  querySelectorAll(selectors: string): NodeListOf<PageElement>;
}

interface Document {
  getElementById(id: string): PageElement | null;
}

interface EventTarget extends Partial<Pick<HTMLInputElement, "dataset" | "tagName" | "files">> {
  value?: any;
}

// The browser turns these values into text.
interface Element {
  setAttribute(name: string, value: string | number | boolean): void;
}

interface CSSStyleDeclaration {
  setProperty(name: string, value: string | number): void;
}
