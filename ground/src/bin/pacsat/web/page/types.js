// What the server sends. Times are Unix seconds, and sizes are bytes.

/**
 * @typedef {object} Status
 * @property {boolean} configured
 * @property {string} call
 * @property {string} mailbox
 * @property {number} time
 * @property {string} state
 * @property {string} sentence
 * @property {boolean} is_trouble
 * @property {number | null} mailbox_heard
 * @property {Transfer[]} transfers
 * @property {number} unread
 * @property {number} queued
 * @property {number} drafts
 * @property {string} revision Changes whenever a list may have changed.
 * @property {{time: number, text: string, is_trouble: boolean}[]} events
 */

/**
 * @typedef {object} Transfer
 * @property {"up" | "down"} direction
 * @property {string | null} id
 * @property {number | null} number
 * @property {string} title
 * @property {number} done
 * @property {number} size 0 if it is not known.
 * @property {[number, number][] | null} holes
 * @property {boolean} active
 */

/**
 * @typedef {object} Settings
 * @property {string} call
 * @property {string} tnc
 * @property {string} mailbox
 * @property {number | null} bit_rate
 * @property {boolean} full_duplex
 */

/**
 * @typedef {object} Summary
 * @property {string} id
 * @property {"inbox" | "outbox" | "sent"} box
 * @property {number | null} number
 * @property {string} from
 * @property {string[]} to
 * @property {string} title
 * @property {number} time
 * @property {number} size
 * @property {boolean} private
 * @property {boolean} read
 * @property {number} attachments
 * @property {string} excerpt
 * @property {string | null} problem
 */

/**
 * @typedef {object} Contents
 * @property {string | null} text
 * @property {boolean} truncated
 * @property {number | null} written
 * @property {Attachment[]} files
 */

/** @typedef {{index: number, name: string, size: number, is_picture: boolean}} Attachment */
/** @typedef {Summary & Contents} Message */

/**
 * @typedef {object} Entry
 * @property {number} number
 * @property {string} from
 * @property {string | string[]} to
 * @property {string} title
 * @property {string | null} file_name
 * @property {number} time
 * @property {number} size
 * @property {"text" | "picture" | "other"} kind
 * @property {number | null} airtime_seconds
 * @property {"none" | "asked" | "wanted" | "held"} state "wanted" is by a rule, or as our mail.
 * @property {string | null} message
 */

/** @typedef {{to: string, title: string, text: string, private: boolean}} Letter */

/**
 * @typedef {object} DraftFacts
 * @property {string} id
 * @property {number} time
 * @property {{name: string, size: number}[]} files
 * @property {number | null} bytes
 * @property {number | null} airtime_seconds
 * @property {boolean} airtime_assumed
 * @property {string | null} problem
 * @property {boolean} will_be_public
 */

/** @typedef {Letter & DraftFacts} Draft */

export {};
