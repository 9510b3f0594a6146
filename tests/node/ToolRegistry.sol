// SPDX-License-Identifier: MIT
// A stand-in for the ERC-8257 registry, written to its published ABI, and what a gated tool needs beside it.
pragma solidity ^0.8.24;

struct ToolConfig {
    address creator;
    string metadataURI;
    bytes32 manifestHash;
    address accessPredicate;
}

/// Unlike the real one, it does not ask a predicate for its interfaces (ERC-165).
contract ToolRegistry {
    event ToolRegistered(uint256 indexed toolId, address indexed creator, address indexed accessPredicate, string metadataURI, bytes32 manifestHash);
    event ToolMetadataUpdated(uint256 indexed toolId, string newURI, bytes32 newHash);
    event AccessPredicateUpdated(uint256 indexed toolId, address indexed newPredicate);
    event ToolDeregistered(uint256 indexed toolId);

    error ToolNotFound(uint256 toolId);
    error ToolIsDeregistered(uint256 toolId);
    error NotToolCreator(uint256 toolId, address caller);
    error InvalidMetadataURI();
    error InvalidManifestHash();
    error InvalidAccessPredicate(address predicate);

    uint256 public toolCount;
    mapping(uint256 => ToolConfig) private tools;

    function registerTool(string calldata uri, bytes32 hash, address predicate) external returns (uint256 id) {
        checkMetadata(uri, hash);
        checkPredicate(predicate);
        id = ++toolCount;
        tools[id] = ToolConfig(msg.sender, uri, hash, predicate);
        emit ToolRegistered(id, msg.sender, predicate, uri, hash);
    }

    function updateToolMetadata(uint256 id, string calldata uri, bytes32 hash) external {
        ToolConfig storage tool = owned(id);
        checkMetadata(uri, hash);
        tool.metadataURI = uri;
        tool.manifestHash = hash;
        emit ToolMetadataUpdated(id, uri, hash);
    }

    function setAccessPredicate(uint256 id, address predicate) external {
        checkPredicate(predicate);
        owned(id).accessPredicate = predicate;
        emit AccessPredicateUpdated(id, predicate);
    }

    function deregisterTool(uint256 id) external {
        owned(id);
        delete tools[id];
        emit ToolDeregistered(id);
    }

    function getToolConfig(uint256 id) external view returns (ToolConfig memory) {
        return live(id);
    }

    function hasAccess(uint256 id, address account, bytes calldata data) external view returns (bool granted) {
        (, granted) = tryHasAccess(id, account, data);
    }

    /// `ok` is false when the predicate reverts, has no code, or answers anything but one word of 0 or 1.
    function tryHasAccess(uint256 id, address account, bytes calldata data) public view returns (bool ok, bool granted) {
        address predicate = live(id).accessPredicate;
        if (predicate == address(0)) return (true, true);

        (bool answered, bytes memory reply) = predicate.staticcall(abi.encodeWithSignature("hasAccess(uint256,address,bytes)", id, account, data));
        uint256 word = answered && reply.length == 32 ? abi.decode(reply, (uint256)) : 2;
        return (word < 2, word == 1);
    }

    function live(uint256 id) private view returns (ToolConfig storage tool) {
        tool = tools[id];
        require(id > 0 && id <= toolCount, ToolNotFound(id));
        require(tool.creator != address(0), ToolIsDeregistered(id));
    }

    function owned(uint256 id) private view returns (ToolConfig storage tool) {
        tool = live(id);
        require(tool.creator == msg.sender, NotToolCreator(id, msg.sender));
    }

    function checkMetadata(string calldata uri, bytes32 hash) private pure {
        require(bytes(uri).length > 0 && bytes(uri).length <= 2048, InvalidMetadataURI());
        require(hash != 0, InvalidManifestHash());
    }

    function checkPredicate(address predicate) private view {
        require(predicate != address(this), InvalidAccessPredicate(predicate));
    }
}

/// The part of ERC-721 that says who holds what. Anyone may mint.
contract Collection {
    event Transfer(address indexed from, address indexed to, uint256 indexed tokenId);

    mapping(address => uint256) public balanceOf;
    mapping(uint256 => address) public ownerOf;

    function mint(address to, uint256 tokenId) external {
        require(ownerOf[tokenId] == address(0), "minted already");
        give(address(0), to, tokenId);
    }

    function transferFrom(address from, address to, uint256 tokenId) external {
        require(msg.sender == from && ownerOf[tokenId] == from, "not the holder");
        balanceOf[from]--;
        give(from, to, tokenId);
    }

    function give(address from, address to, uint256 tokenId) private {
        ownerOf[tokenId] = to;
        balanceOf[to]++;
        emit Transfer(from, to, tokenId);
    }
}

/// Admits whoever holds a token of one collection. Over an address that is no collection it reverts, as a broken predicate does.
contract HolderPredicate {
    struct Requirement {
        bytes4 kind;
        bytes data;
        string label;
    }

    string public constant name = "HolderPredicate";
    Collection private immutable collection;

    constructor(Collection held) {
        collection = held;
    }

    function hasAccess(uint256, address account, bytes calldata) external view returns (bool) {
        return collection.balanceOf(account) > 0;
    }

    function getRequirements(uint256) external view returns (Requirement[] memory requirements, uint8 logic) {
        requirements = new Requirement[](1);
        requirements[0] = Requirement(0xbdf8c428, abi.encode(collection), "Hold a token of the collection");
        logic = 1; // OR
    }
}
